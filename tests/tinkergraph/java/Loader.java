import java.time.OffsetDateTime;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.VertexProperty.Cardinality;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.shaded.jackson.databind.JsonNode;

/** Builds a TinkerGraph whose elements have the ids that they have in pastdb. */
final class Loader {
  static Graph load(JsonNode given) {
    Graph graph = TinkerGraph.open();
    for (JsonNode row : given.get("vertices")) {
      String id = row.get("id").asText();
      Vertex vertex = graph.addVertex(T.id, id, T.label, row.get("label").asText());
      for (JsonNode property : row.get("properties")) {
        String name = property.get(0).asText();
        vertex.property(Cardinality.single, name, scalar(property.get(1)), T.id, id + "/" + name);
      }
    }
    for (JsonNode row : given.get("edges")) {
      Vertex object = graph.vertices(row.get("out").asText()).next();
      Vertex location = graph.vertices(row.get("in").asText()).next();
      Edge edge = object.addEdge("visit", location, T.id, row.get("id").asText());
      for (JsonNode property : row.get("properties")) {
        edge.property(property.get(0).asText(), scalar(property.get(1)));
      }
    }
    return graph;
  }

  private static Object scalar(JsonNode value) {
    if (value.isBoolean()) return value.asBoolean();
    if (value.isIntegralNumber()) return value.asLong();
    if (value.isNumber()) return value.asDouble();
    if (value.isTextual()) return value.asText();
    return OffsetDateTime.parse(value.get("time").asText());
  }
}
