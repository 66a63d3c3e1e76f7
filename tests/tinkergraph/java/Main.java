import java.io.BufferedReader;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import javax.script.ScriptException;
import javax.script.SimpleBindings;
import org.apache.tinkerpop.gremlin.jsr223.GremlinLangScriptEngine;
import org.apache.tinkerpop.gremlin.language.grammar.GremlinParserException;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.optimization.GValueReductionStrategy;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.shaded.jackson.databind.JsonNode;
import org.apache.tinkerpop.shaded.jackson.databind.ObjectMapper;

/** Answers a line of JSON with another: {graph} replaces the graph, and {text} runs on it. */
public final class Main {
  private static final int MOST_RESULTS = 5_000;
  private static final int MOST_SECONDS = 10;
  private static final Map<String, Object> UNANSWERED = Map.of("unanswered", true);

  private final GremlinLangScriptEngine engine = new GremlinLangScriptEngine();
  private final ExecutorService worker = Executors.newSingleThreadExecutor();
  private Graph graph;

  public static void main(String[] arguments) throws Exception {
    var json = new ObjectMapper();
    var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    var output =
        new PrintStream(new FileOutputStream(FileDescriptor.out), true, StandardCharsets.UTF_8);
    var main = new Main();
    try {
      for (String line; (line = input.readLine()) != null; ) {
        output.println(json.writeValueAsString(main.answer(json.readTree(line))));
      }
    } finally {
      main.worker.shutdownNow();
    }
  }

  private Map<String, Object> answer(JsonNode request) throws Exception {
    if (request.has("graph")) {
      graph = Loader.load(request.get("graph"));
      return Map.of();
    }
    GraphTraversalSource g = request.get("optimized").asBoolean() ? graph.traversal() : literal();
    Future<List<Object>> running = worker.submit(() -> run(request.get("text").asText(), g));
    try {
      List<Object> results = running.get(MOST_SECONDS, TimeUnit.SECONDS);
      return results.size() > MOST_RESULTS ? UNANSWERED : Map.of("results", Plain.of(results));
    } catch (TimeoutException late) {
      running.cancel(true);
      return UNANSWERED;
    } catch (ExecutionException failure) {
      Throwable cause = failure.getCause();
      if (cause instanceof ScriptException) cause = cause.getCause();
      if (cause instanceof OutOfMemoryError
          || cause instanceof NullPointerException
          || cause instanceof LocalGuard.MadeUpResult) {
        return UNANSWERED;
      }
      boolean unread = cause instanceof GremlinParserException && cause.getCause() == null;
      return Map.of(unread ? "unreadable" : "error", cause.toString());
    }
  }

  /** A source that runs the steps as they are written. */
  @SuppressWarnings("unchecked")
  private GraphTraversalSource literal() {
    GraphTraversalSource g = graph.traversal().withStrategies(new LocalGuard());
    for (TraversalStrategy<?> strategy : graph.traversal().getStrategies()) {
      boolean rewrites =
          strategy instanceof TraversalStrategy.OptimizationStrategy
              || strategy instanceof TraversalStrategy.ProviderOptimizationStrategy;
      if (rewrites && !(strategy instanceof GValueReductionStrategy)) {
        g = g.withoutStrategies(strategy.getClass());
      }
    }
    return g;
  }

  /** The results one by one, also where a terminal step has collected them. */
  private List<Object> run(String text, GraphTraversalSource g) throws ScriptException {
    var bindings = new SimpleBindings();
    bindings.put("g", g);
    Object value = engine.eval(text, bindings);
    if (value instanceof Collection<?> all && !text.endsWith(".next()")) value = all.iterator();
    var results = new ArrayList<Object>();
    if (value instanceof Iterator<?> each) {
      while (results.size() <= MOST_RESULTS && each.hasNext()) results.add(each.next());
    } else {
      results.add(value);
    }
    return results;
  }
}
