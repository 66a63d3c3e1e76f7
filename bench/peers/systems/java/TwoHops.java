import java.util.Arrays;
import java.util.HashMap;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.janusgraph.core.JanusGraph;
import org.janusgraph.core.JanusGraphVertex;

/** Ways to count the paths from some objects, through a location, to an object. */
final class TwoHops {
  static long count(JanusGraph graph, String way, String keys) {
    Ids ids = Ids.of(graph);
    Object[] objects =
        Arrays.stream(keys.split(",")).map(key -> ids.object(Long.parseLong(key))).toArray();
    var g = graph.traversal();
    return switch (way) {
      case "Gremlin" -> g.V(objects).out("visit").in("visit").count().next();
      case "Gremlin with local counts" ->
          g.V(objects)
              .out("visit")
              .barrier()
              .map(__.inE("visit").count())
              .sum()
              .next()
              .longValue();
      case "vertex queries" -> byVertexQueries(graph, objects);
      default -> throw new IllegalArgumentException(way);
    };
  }

  /** Asks each location once, for a count that reads only the ids at the other ends. */
  private static long byVertexQueries(JanusGraph graph, Object[] objects) {
    var visits = new HashMap<Vertex, Long>();
    for (var each = graph.vertices(objects); each.hasNext(); ) {
      each.next()
          .vertices(Direction.OUT, "visit")
          .forEachRemaining(location -> visits.merge(location, 1L, Long::sum));
    }
    long paths = 0;
    for (var entry : visits.entrySet()) {
      var query = ((JanusGraphVertex) entry.getKey()).query();
      paths += entry.getValue() * query.labels("visit").direction(Direction.IN).edgeCount();
    }
    return paths;
  }
}
