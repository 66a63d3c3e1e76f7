import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Path;
import org.apache.tinkerpop.shaded.jackson.databind.ObjectMapper;
import org.janusgraph.core.JanusGraph;
import org.janusgraph.core.JanusGraphFactory;

/** Answers each line of tab-separated words with a line of JSON, which is null if time ran out. */
public final class Main {
  public static void main(String[] arguments) throws IOException {
    boolean loading = arguments[1].equals("load");
    try (JanusGraph graph =
        JanusGraphFactory.build()
            .set("storage.backend", "berkeleyje")
            .set("storage.directory", arguments[0])
            .set("storage.berkeleyje.isolation-level", "READ_UNCOMMITTED")
            .set("storage.berkeleyje.lock-mode", "LockMode.READ_UNCOMMITTED")
            .set("storage.berkeleyje.cache-percentage", 30)
            .set("graph.set-vertex-id", true)
            .set("graph.unique-instance-id", "bench")
            .set("graph.replace-instance-if-exists", true)
            .set("ids.block-size", 1_000_000)
            .set("cache.db-cache", !loading)
            .set("cache.db-cache-time", 0)
            .open()) {
      var json = new ObjectMapper();
      var input = new BufferedReader(new InputStreamReader(System.in));
      for (String line; (line = input.readLine()) != null; ) {
        System.out.println(json.writeValueAsString(answer(graph, line.split("\t"))));
      }
    }
  }

  private static Object answer(JanusGraph graph, String[] words) throws IOException {
    try {
      return switch (words[0]) {
        case "version" -> JanusGraph.version();
        case "load" -> Loader.load(graph, Path.of(words[1]), Path.of(words[2]));
        case "link" -> Loader.linkNeighbours(graph, Integer.parseInt(words[1]));
        case "edges" -> graph.traversal().V().outE("visit").count().next();
        case "two hops" -> TwoHops.count(graph, words[1], words[2]);
        default -> new Question(graph, words).answer();
      };
    } catch (Question.TooSlow late) {
      return null;
    } finally {
      graph.tx().rollback();
    }
  }
}
