import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.List;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.janusgraph.core.JanusGraph;
import org.janusgraph.core.JanusGraphTransaction;
import org.janusgraph.graphdb.types.StandardEdgeLabelMaker;

final class Loader {
  private static final int BATCH_EDGES = 20_000;

  static long load(JanusGraph graph, Path events, Path locations) throws IOException {
    defineSchema(graph);
    Ids ids = Ids.of(graph);
    JanusGraphTransaction batch = graph.newTransaction();
    for (String line : Files.readAllLines(locations).stream().skip(1).toList()) {
      String[] row = line.split(",");
      long id = ids.location(Long.parseLong(row[0]));
      Vertex location = batch.addVertex(T.id, id, T.label, "location");
      location.property("listed", true);
      location.property("lat", Double.parseDouble(row[1]));
      location.property("lon", Double.parseDouble(row[2]));
    }
    var known = new BitSet();
    long edges = 0;
    try (var lines = Files.newBufferedReader(events)) {
      lines.readLine();
      for (String line; (line = lines.readLine()) != null; ) {
        if (edges++ % BATCH_EDGES == 0) {
          batch.commit();
          batch = graph.buildTransaction().enableBatchLoading().start();
        }
        String[] row = line.split(",");
        int key = Integer.parseInt(row[0]);
        Vertex object =
            known.get(key)
                ? batch.getVertex(ids.object(key))
                : batch.addVertex(T.id, ids.object(key), T.label, "object");
        known.set(key);
        Vertex location = batch.getVertex(ids.location(Long.parseLong(row[2])));
        object.addEdge("visit", location, "time", Long.parseLong(row[1]));
      }
    }
    batch.commit();
    return edges;
  }

  private static void defineSchema(JanusGraph graph) {
    var schema = graph.openManagement();
    schema.makeVertexLabel("object").make();
    schema.makeVertexLabel("location").make();
    schema.makePropertyKey("lat").dataType(Double.class).make();
    schema.makePropertyKey("lon").dataType(Double.class).make();
    // Labels have no index, so a property finds the locations without a scan.
    var listed = schema.makePropertyKey("listed").dataType(Boolean.class).make();
    schema.buildIndex("locations", Vertex.class).addKey(listed).buildCompositeIndex();
    var time = schema.makePropertyKey("time").dataType(Long.class).make();
    // A sort key is the vertex-centric index that needs no second copy of the edges.
    var visit = (StandardEdgeLabelMaker) schema.makeEdgeLabel("visit");
    visit.sortKey(time).make();
    schema.commit();
  }

  static List<Vertex> locations(JanusGraph graph) {
    return graph.traversal().V().has("listed", true).toList();
  }

  static long linkNeighbours(JanusGraph graph, int metres) {
    var schema = graph.openManagement();
    schema.makeEdgeLabel("near" + metres).make();
    schema.commit();
    List<Vertex> locations = locations(graph);
    List<Place> places = locations.stream().map(Place::of).toList();
    long links = 0;
    for (int a = 0; a < places.size(); ++a) {
      for (int b = 0; b < places.size(); ++b) {
        if (places.get(a).metresTo(places.get(b)) > metres) continue;
        locations.get(a).addEdge("near" + metres, locations.get(b));
        ++links;
      }
    }
    graph.tx().commit();
    return links;
  }
}
