import static org.apache.tinkerpop.gremlin.process.traversal.AnonymousTraversalSource.traversal;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.netty.handler.ssl.SslContextBuilder;
import java.io.File;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.Date;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.tinkerpop.gremlin.driver.Client;
import org.apache.tinkerpop.gremlin.driver.Cluster;
import org.apache.tinkerpop.gremlin.driver.exception.ResponseException;
import org.apache.tinkerpop.gremlin.driver.remote.DriverRemoteConnection;
import org.apache.tinkerpop.gremlin.process.traversal.Order;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.TextP;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.verification.ReadOnlyStrategy;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.VertexProperty.Cardinality;
import org.apache.tinkerpop.gremlin.util.function.Lambda;
import org.apache.tinkerpop.gremlin.util.ser.Serializers;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** TinkerPop's Java driver, beside the servers of with_servers.py. */
@Timeout(120)
class DriverTest {
  @Retention(RetentionPolicy.RUNTIME)
  @ParameterizedTest
  @EnumSource(names = {"GRAPHBINARY_V1", "GRAPHSON_V3"})
  @interface InBothFormats {}

  private static final String FIRST_EDGE = "visit:42/2024-03-01T08:30:00.123456Z/gate";
  private static final OffsetDateTime FIRST_TIME =
      OffsetDateTime.parse("2024-03-01T08:30:00.123456Z");
  private static final String PASSWORD = System.getenv("GREMLIN_PASSWORD");

  private final String key = "O'Neil/é\\ " + UUID.randomUUID();
  private final List<Cluster> clusters = new ArrayList<>();

  @AfterEach
  void close() {
    clusters.forEach(Cluster::closeAsync);
  }

  private static Cluster.Builder at(String variable, Serializers format) {
    URI url = URI.create(System.getenv(variable));
    return Cluster.build(url.getHost()).port(url.getPort()).serializer(format);
  }

  private Cluster open(Cluster.Builder builder) {
    Cluster cluster = builder.create();
    clusters.add(cluster);
    return cluster;
  }

  private GraphTraversalSource source(Cluster.Builder builder) {
    return traversal().with(DriverRemoteConnection.using(open(builder)));
  }

  private Cluster.Builder guarded(Serializers format, String user, String password)
      throws Exception {
    var tls = SslContextBuilder.forClient().trustManager(new File(System.getenv("GREMLIN_CA")));
    return at("GREMLIN_GUARDED_URL", format)
        .enableSsl(true)
        .sslContext(tls.build())
        .credentials(user, password);
  }

  private static void assertRefused(int status, String reason, Executable request) {
    Throwable cause = assertThrows(Exception.class, request);
    while (cause != null && !(cause instanceof ResponseException)) cause = cause.getCause();
    assertNotNull(cause, "an error from the server");
    assertTrue(cause.getMessage().contains(reason), cause.getMessage());
    assertEquals(status, ((ResponseException) cause).getResponseStatusCode().getValue());
  }

  @InBothFormats
  void elementsComeWithTheirPropertiesAndAreFoundAgain(Serializers format) {
    var g = source(at("GREMLIN_URL", format));
    Vertex gate = g.V("location:gate").next();
    assertEquals("location", gate.label());
    assertEquals(52.5, gate.property("lat").value());
    assertEquals(List.of("42", "77"), g.V(gate).in().values("key").toList());
    Edge edge = g.V("object:42").outE().next();
    assertEquals(List.of(FIRST_EDGE, gate), List.of(edge.id(), edge.inVertex()));
    assertEquals(FIRST_TIME, edge.value("time"));
    assertEquals(List.of(2.5), g.E(edge).values("fee").toList());
    assertFalse(g.with("materializeProperties", "tokens").V(gate).next().properties().hasNext());
  }

  @InBothFormats
  void mapsPathsAndProperties(Serializers format) {
    var g = source(at("GREMLIN_URL", format));
    var map = g.E(FIRST_EDGE).elementMap().next();
    assertEquals(Map.of(T.id, "location:gate", T.label, "location"), map.get(Direction.IN));
    var path = g.V("object:77").as("a").out().path().by("key").next();
    assertEquals(List.of("77", "gate"), path.objects());
    assertEquals(List.of(Set.of("a"), Set.of()), path.labels());
    assertEquals("red", g.V("object:42").properties("colour").next().value());
    assertEquals("fee", g.E(FIRST_EDGE).properties("fee").next().key());
  }

  @InBothFormats
  void setsAndTrees(Serializers format) {
    var g = source(at("GREMLIN_URL", format));
    var places = g.V("object:42").out().values("key").fold();
    assertEquals(Set.of("yard"), places.difference(Set.of("gate")).next());
    Client client = open(at("GREMLIN_URL", format)).connect();
    var echoed = client.submit("g.inject(items)", Map.<String, Object>of("items", Set.of(1L, 2L)));
    assertEquals(Set.of(1L, 2L), echoed.one().getObject());
    var tree = g.V("object:42").out().tree().by("key").next();
    assertEquals(Map.of("42", Map.of("gate", Map.of(), "yard", Map.of())), tree);
    assertEquals(2, tree.getLeafObjects().size());
  }

  @InBothFormats
  void predicatesTokensTimesAndOurOwnSteps(Serializers format) {
    var g = source(at("GREMLIN_URL", format));
    var middle = P.between(10.0, 52.75).and(P.not(P.within(10.0, 11.0)));
    assertEquals(List.of("location:gate"), g.V().has("lat", middle).id().toList());
    assertEquals(1, g.V().has("colour", TextP.containing("lu")).count().next());
    var busiest = g.V().hasLabel("location").order().by(__.inE().count(), Order.desc);
    assertEquals(List.of("hub", "gate", "yard"), busiest.values("key").toList());
    assertEquals(1, g.E().has("time", FIRST_TIME).count().next());
    assertEquals(3, g.E().has("time", P.gt(Date.from(FIRST_TIME.toInstant()))).count().next());
    assertEquals(1, g.with("from", "2024-03-02").E().count().next());
    var similar = g.V("object:42").call("similar", Map.of("time", "10min")).with("distance", "1km");
    assertEquals(List.of("77"), similar.select("object").values("key").toList());
    assertEquals(2500, g.V("location:hub").in().toSet().size());
  }

  @InBothFormats
  void textWithBindings(Serializers format) {
    Client client = open(at("GREMLIN_URL", format)).connect();
    var fees = client.submit("g.objects(plate).outE().values('fee')", Map.of("plate", "42"));
    assertEquals(List.of(2.5, 0.1 + 0.2), fees.stream().map(it -> it.getObject()).toList());
    assertEquals("", client.submit("''").one().getString());
  }

  @InBothFormats
  void elementsAreWrittenChangedAndDropped(Serializers format) {
    var g = source(at("GREMLIN_SCRATCH_URL", format));
    Vertex car = g.addV("object").property("key", key).property("seats", 4).next();
    Vertex gate = g.addV("location").property("key", key).next();
    Edge edge = g.addE("visit").from(car).to(gate).property("time", FIRST_TIME).next();
    assertEquals(List.of(FIRST_TIME), g.E(edge.id()).values("time").toList());
    g.V(car).property(Cardinality.single, "seats", 5).iterate();
    assertEquals(List.of(5L), g.V(gate).in().values("seats").toList());
    g.E(edge).drop().iterate();
    assertEquals(0, g.V(car).outE().count().next());
    g.V(car, gate).drop().iterate();
    assertFalse(g.V(car, gate).hasNext());
  }

  @InBothFormats
  void whatPastdbLacksIsRefusedByName(Serializers format) {
    var g = source(at("GREMLIN_URL", format));
    assertRefused(597, "pageRank", () -> g.V().pageRank().toList());
    assertRefused(499, "lambdas", () -> g.V().map(Lambda.function("it.get()")).toList());
    assertRefused(499, "ReadOnly", () -> g.withStrategies(ReadOnlyStrategy.instance()).V().next());
    assertRefused(499, "transactions", () -> g.tx().<GraphTraversalSource>begin().V().next());
    var walks = g.with("evaluationTimeout", 50).V().repeat(__.both()).times(8).simplePath();
    assertRefused(598, "time limit", () -> walks.count().next());
  }

  @InBothFormats
  void overTlsRequestsAtOnceWaitForThePassword(Serializers format) throws Exception {
    Client client = open(guarded(format, "reader", PASSWORD)).connect();
    var asked = IntStream.range(0, 20).mapToObj(it -> client.submitAsync("g.E().count()")).toList();
    for (var answer : asked) assertEquals(0, answer.get().one().getLong());
    assertRefused(401, "wrong", () -> source(guarded(format, "reader", "incorrect")).V().next());
  }

  @InBothFormats
  void overTlsOnlyAWriterWrites(Serializers format) throws Exception {
    var reader = source(guarded(format, "reader", PASSWORD));
    assertRefused(403, "role write", () -> reader.addV("object").property("key", key).next());
    var writer = source(guarded(format, "writer", PASSWORD));
    assertEquals("object:" + key, writer.addV("object").property("key", key).next().id());
  }

  @Test
  void theExamplePrintsWhatTheManualSays(@TempDir Path folder) throws Exception {
    var example =
        Pattern.compile("```java\n(.*?)```\\s*```text\n(.*?)```", Pattern.DOTALL)
            .matcher(Files.readString(Path.of("../../../docs/gremlin.md")));
    assertTrue(example.find() && example.group(1).contains("7279"));
    String port = String.valueOf(URI.create(System.getenv("GREMLIN_SCRATCH_URL")).getPort());
    Path file = folder.resolve("Example.java");
    Files.writeString(file, example.group(1).replace("7279", port));
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    Path printed = folder.resolve("printed");
    Process program =
        new ProcessBuilder(java, "-cp", System.getProperty("java.class.path"), file.toString())
            .redirectErrorStream(true)
            .redirectOutput(printed.toFile())
            .start();
    // After an exception, the driver's threads would keep it alive.
    boolean hasEnded = program.waitFor(1, TimeUnit.MINUTES);
    program.destroyForcibly();
    assertEquals(example.group(2), Files.readString(printed));
    assertTrue(hasEnded && program.exitValue() == 0);
  }
}
