import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.janusgraph.core.JanusGraph;
import org.janusgraph.core.JanusGraphEdge;
import org.janusgraph.core.JanusGraphVertex;

/** One request. It uses vertex queries, which Gremlin's steps would be compiled to. */
final class Question {
  static final class TooSlow extends RuntimeException {}

  private record Visit(long time, JanusGraphVertex other) {}

  private final JanusGraph graph;
  private final Ids ids;
  private final String name;
  private final long deadline;
  private final long object;
  private final long other;
  private final long start;
  private final long end;
  private final long seconds;
  private final int metres;
  private final double metresPerSecond;
  private final Map<Object, Place> places = new HashMap<>();

  Question(JanusGraph graph, String[] words) {
    this.graph = graph;
    ids = Ids.of(graph);
    name = words[0];
    deadline = System.nanoTime() + (long) (Double.parseDouble(words[1]) * 1e9);
    object = Long.parseLong(words[2]);
    other = Long.parseLong(words[3]);
    start = Long.parseLong(words[4]);
    end = Long.parseLong(words[5]);
    seconds = Long.parseLong(words[6]);
    metres = Integer.parseInt(words[7]);
    metresPerSecond = Double.parseDouble(words[8]);
  }

  List<?> answer() {
    return switch (name) {
      case "trace" -> trace();
      case "similarity" -> List.of(similarity());
      case "similar" -> similar();
      case "clones" -> clones();
      default -> throw new IllegalArgumentException(name);
    };
  }

  /** In order of time. */
  private List<Visit> visits(Vertex vertex, Direction direction, long from, long to) {
    if (System.nanoTime() > deadline) throw new TooSlow();
    var query = ((JanusGraphVertex) vertex).query().labels("visit").direction(direction);
    query.interval("time", Math.max(from, start), Math.min(to, end));
    var visits = new ArrayList<Visit>();
    for (JanusGraphEdge edge : query.edges()) {
      visits.add(new Visit(edge.<Long>value("time"), edge.otherVertex(vertex)));
    }
    visits.sort(Comparator.comparingLong(Visit::time));
    return visits;
  }

  private List<Visit> visitsOf(long key) {
    return visits(graph.vertices(ids.object(key)).next(), Direction.OUT, start, end);
  }

  private Place place(Visit visit) {
    return places.computeIfAbsent(visit.other.id(), id -> Place.of(visit.other));
  }

  private List<?> trace() {
    return visitsOf(object).stream()
        .map(v -> List.of(v.time, ids.key(v.other.id()), place(v).lat(), place(v).lon()))
        .toList();
  }

  private long similarity() {
    List<Visit> theirs = visitsOf(other);
    long pairs = 0;
    for (Visit a : visitsOf(object)) {
      for (Visit b : theirs) {
        if (Math.abs(a.time - b.time) <= seconds && place(a).metresTo(place(b)) <= metres) ++pairs;
      }
    }
    return pairs;
  }

  private List<?> similar() {
    var scores = new HashMap<Long, Long>();
    for (Visit visit : visitsOf(object)) {
      long from = visit.time - seconds;
      long to = visit.time + seconds + 1;
      for (var near = visit.other.vertices(Direction.OUT, "near" + metres); near.hasNext(); ) {
        for (Visit met : visits(near.next(), Direction.IN, from, to)) {
          scores.merge(ids.key(met.other.id()), 1L, Long::sum);
        }
      }
    }
    scores.remove(object);
    return scores.entrySet().stream()
        .sorted(Map.Entry.<Long, Long>comparingByValue().reversed().thenComparing(Map.Entry::getKey))
        .map(entry -> List.of(entry.getKey(), entry.getValue()))
        .toList();
  }

  /** Starts from the locations, which are few, so a narrow window reads only its own edges. */
  private List<?> clones() {
    record Sighting(long time, Place place) {}
    var traces = new HashMap<Object, List<Sighting>>();
    for (Vertex location : Loader.locations(graph)) {
      Place place = Place.of(location);
      for (Visit visit : visits(location, Direction.IN, start, end)) {
        traces
            .computeIfAbsent(visit.other.id(), id -> new ArrayList<>())
            .add(new Sighting(visit.time, place));
      }
    }
    var clones = new ArrayList<Long>();
    traces.forEach(
        (id, trace) -> {
          trace.sort(Comparator.comparingLong(Sighting::time));
          for (int i = 1; i < trace.size(); ++i) {
            Sighting a = trace.get(i - 1);
            Sighting b = trace.get(i);
            if (a.place.metresTo(b.place) > metresPerSecond * (b.time - a.time)) {
              clones.add(ids.key(id));
              return;
            }
          }
        });
    return clones;
  }
}
