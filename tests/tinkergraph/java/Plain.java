import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalExplanation;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalMetrics;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Property;
import org.apache.tinkerpop.gremlin.structure.Vertex;

/** A result as pastdb's own drivers give it, for JSON: a time is {time}, and a map {pairs}. */
final class Plain {
  static Object of(Object value) {
    if (value == null || value instanceof Boolean || value instanceof Number) return value;
    if (value instanceof String || value instanceof Enum) return value.toString();
    if (value instanceof OffsetDateTime time) return Map.of("time", time.toInstant().toString());
    if (value instanceof Vertex vertex) return vertex.value("key");
    if (value instanceof Edge edge) return ofEdge(edge);
    if (value instanceof Property<?> property) return ofPair(property.key(), property.value());
    if (value instanceof Map.Entry<?, ?> entry) return ofPair(entry.getKey(), entry.getValue());
    if (value instanceof Map<?, ?> map) return ofMap(map);
    if (value instanceof TraversalExplanation || value instanceof TraversalMetrics) return "report";
    var items = new ArrayList<Object>();
    for (Object item : (Iterable<?>) value) items.add(of(item));
    return items;
  }

  private static Object ofEdge(Edge edge) {
    var fields = new LinkedHashMap<String, Object>();
    fields.put("object", edge.outVertex());
    fields.put("location", edge.inVertex());
    edge.properties().forEachRemaining(property -> fields.put(property.key(), property.value()));
    return ofMap(fields);
  }

  private static Object ofPair(Object key, Object value) {
    return Map.of("pairs", List.of(Arrays.asList(of(key), of(value))));
  }

  /** Where both objects and locations are keys, they are given as ids. */
  private static Object ofMap(Map<?, ?> map) {
    long labels =
        map.keySet().stream()
            .filter(Vertex.class::isInstance)
            .map(key -> ((Vertex) key).label())
            .distinct()
            .count();
    var pairs = new ArrayList<Object>();
    map.forEach(
        (key, value) -> {
          Object shown = labels > 1 && key instanceof Vertex vertex ? vertex.id() : of(key);
          pairs.add(Arrays.asList(shown, of(value)));
        });
    return Map.of("pairs", pairs);
  }
}
