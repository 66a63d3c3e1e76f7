import org.janusgraph.core.JanusGraph;
import org.janusgraph.graphdb.database.StandardJanusGraph;
import org.janusgraph.graphdb.idmanagement.IDManager;

/** A vertex's id is made from its key, so neither needs a lookup to find the other. */
record Ids(IDManager manager) {
  static Ids of(JanusGraph graph) {
    return new Ids(((StandardJanusGraph) graph).getIDManager());
  }

  long object(long key) {
    return manager.toVertexId(2 * key + 1);
  }

  long location(long key) {
    return manager.toVertexId(2 * key + 2);
  }

  long key(Object id) {
    return (manager.fromVertexId((Long) id) - 1) / 2;
  }
}
