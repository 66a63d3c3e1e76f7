// The standard steps that start a traversal, and those that move along edges.

#include "base/text.h"
#include "model/elements.h"
#include "planner/steps/binder.h"

namespace pastdb::planner {
namespace {

using Kind = Stream::Kind;
using End = EdgeEnd::End;
using parser::Expression;

// Returns the ids that cannot be those of a vertex.
std::vector<std::string> ReadIds(const Binder& binder, const Step& step, Vertices& vertices) {
  std::vector<std::string> malformed;
  auto& keys = vertices.keys.emplace();
  for (const Expression* argument : Flattened(step.arguments)) {
    std::string id = binder.literals().Key(*argument);
    if (auto key = ParseShownId(id)) {
      (key->label == Label::kObject ? vertices.labels.objects : vertices.labels.locations) = true;
      keys.push_back(std::move(*key));
    } else {
      malformed.push_back(std::move(id));
    }
  }
  return malformed;
}

void BindV(Binder& binder, const Step& step) {
  if (step.arguments.empty())
    return binder.AddSource({{Vertices{{true, true}}}}, Stream::Of({true, true}));
  Vertices vertices;
  const std::vector<std::string> malformed = ReadIds(binder, step, vertices);
  for (const std::string& id : malformed) {
    binder.Notice(fmt::format(
        "no vertex has the id {}; ids look like 'object:42' and 'location:gate'", Quoted(id)));
  }
  // Later steps are bound for these labels, so only ids with the same labels fit the slot.
  const Labels labels = vertices.labels;
  const auto fill = [labels](const Binder& reader, const Step& again, Operator& cached) {
    auto& source = std::get<Vertices>(cached);
    Vertices given;
    if (!ReadIds(reader, again, given).empty() || given.labels != labels) return false;
    source.keys = std::move(given.keys);
    std::erase_if(*source.keys,
                  [&](const VertexKey& key) { return !source.labels.Has(key.label); });
    return true;
  };
  binder.AddSource({malformed.empty() ? binder.WithSlot(step, std::move(vertices), fill)
                                      : Node{std::move(vertices)}},
                   Stream::Of(labels));
}

Pipeline EdgesOf(std::optional<std::vector<VertexKey>> objects, Access access) {
  const Labels from{.objects = true};
  return {
      {Vertices{
          .labels = from, .keys = std::move(objects), .notice_unknown = false, .is_hidden = true}},
      {Expand{Expand::Output::kEdges, from, access}}};
}

// An id says where to look: at one instant of one object.
Pipeline EdgeWithId(Binder& binder, const std::string& id) {
  std::vector<VertexKey> objects;
  Access access;
  if (const auto name = ParseEdgeId(id)) {
    objects.push_back({Label::kObject, name->object});
    access.window = {name->time, name->time + 1};
  } else {
    binder.Notice(fmt::format("no edge has the id {}; ids look like {}", Quoted(id),
                              "'visit:42/2024-03-01T08:30:00Z/gate'"));
  }
  Pipeline edges = EdgesOf(std::move(objects), access);
  edges.push_back({Has{{Selector::Kind::kId}, Predicate{.operands = {id}}}});
  return edges;
}

void BindE(Binder& binder, const Step& step) {
  if (step.arguments.empty())
    return binder.AddSource(EdgesOf(std::nullopt, {}), binder.EdgeStream());
  const std::vector<const Expression*> ids = Flattened(step.arguments);
  if (ids.size() == 1)
    return binder.AddSource(EdgeWithId(binder, binder.literals().Key(*ids[0])),
                            binder.EdgeStream());
  binder.EnsureStarted();
  Branch each;
  for (const Expression* id : ids)
    each.options.push_back({{{Restart{EdgeWithId(binder, binder.literals().Key(*id))}}}});
  binder.AddAll({{std::move(each)}}, binder.EdgeStream());
}

void BindInject(Binder& binder, const Step& step) {
  if (!binder.scope().loops.empty())
    binder.literals().Fail(step.span, "inject() cannot go inside repeat(); use constant()");
  Inject inject;
  for (const Expression* value : step.arguments)
    inject.values.push_back(binder.literals().Constant(*value));
  binder.Add(std::move(inject), kUnknownStream);
}

template <bool kOut, bool kIn, Expand::Output kOutput>
void BindExpand(Binder& binder, const Step& step) {
  binder.Require(step, {Kind::kVertices});
  bool visits = step.arguments.empty();
  for (const Expression* label : step.arguments)
    visits |= binder.literals().Text(*label) == kEdgeLabel;
  const Labels from{visits && kOut && binder.stream().kind != Kind::kLocations,
                    visits && kIn && binder.stream().kind != Kind::kObjects};
  if (!from.objects && !from.locations) {
    binder.Notice(
        fmt::format("{}() finds nothing here: every edge is a '{}' that goes out of an "
                    "object and in to a location",
                    step.info->name, kEdgeLabel));
  }
  Stream output = Stream::Of({from.locations, from.objects});
  if (kOutput == Expand::Output::kEdges) {
    output = binder.EdgeStream();
    output.origin = from;
    if (from.objects && from.locations) binder.Add(SetLabel{std::string(kOriginLabel)});
  }
  binder.Add(Expand{kOutput, from}, std::move(output));
}

void AddEdgeEnd(Binder& binder, const Step& step, End end) {
  binder.Require(step, {Kind::kEdges});
  binder.Add(EdgeEnd{end}, Stream::Of({end != End::kLocation, end != End::kObject}));
}

template <End kEnd>
void BindEdgeEnd(Binder& binder, const Step& step) {
  AddEdgeEnd(binder, step, kEnd);
}

void BindOtherV(Binder& binder, const Step& step) {
  const std::optional<Labels> origin = binder.stream().origin;
  if (!origin) return AddEdgeEnd(binder, step, End::kOtherThanInPath);
  if (origin->objects && origin->locations) return AddEdgeEnd(binder, step, End::kOtherThanOrigin);
  AddEdgeEnd(binder, step, origin->objects ? End::kLocation : End::kObject);
}

constexpr auto kEdges = Expand::Output::kEdges;
constexpr auto kNeighbours = Expand::Output::kNeighbours;

}  // namespace

std::span<const StepInfo> MoveSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "V",
       .bind = BindV,
       .description = {"ID…",
                       "Vertices by id, or all. After another step, it gives them for each "
                       "traverser.",
                       "g.V('object:42')"},
       .place = Place::kAnywhere,
       .most_arguments = kMany},
      {.name = "E",
       .bind = BindE,
       .description = {"ID…", "Edges by id, or all.", "g.E().count()"},
       .place = Place::kAnywhere,
       .most_arguments = kMany},
      {.name = "inject",
       .bind = BindInject,
       .description = {"value…", "Those values, and then whatever reaches it.",
                       "g.inject(1, 'two', [3])"},
       .place = Place::kAnywhere,
       .most_arguments = kMany},
      {.name = "out",
       .bind = BindExpand<true, false, kNeighbours>,
       .description = {"", "The location of each edge of an object, by time.",
                       "g.objects('42').out()"},
       .most_arguments = kMany},
      {.name = "in",
       .bind = BindExpand<false, true, kNeighbours>,
       .description = {"", "The object of each edge of a location, by time.",
                       "g.locations('gate').in()"},
       .most_arguments = kMany},
      {.name = "both",
       .bind = BindExpand<true, true, kNeighbours>,
       .description = {"", "The other end of each edge of a vertex, by time.",
                       "g.V('object:42').both()"},
       .most_arguments = kMany},
      {.name = "outE",
       .bind = BindExpand<true, false, kEdges>,
       .description = {"", "The edges of an object, by time.", "g.objects('42').outE()"},
       .most_arguments = kMany},
      {.name = "inE",
       .bind = BindExpand<false, true, kEdges>,
       .description = {"", "The edges of a location, by time.", "g.locations('gate').inE()"},
       .most_arguments = kMany},
      {.name = "bothE",
       .bind = BindExpand<true, true, kEdges>,
       .description = {"", "The edges of a vertex, by time.", "g.V('object:42').bothE()"},
       .most_arguments = kMany},
      {.name = "outV",
       .bind = BindEdgeEnd<End::kObject>,
       .description = {"", "An edge's object.", "g.E().outV()"}},
      {.name = "inV",
       .bind = BindEdgeEnd<End::kLocation>,
       .description = {"", "An edge's location.", "g.E().inV()"}},
      {.name = "bothV",
       .bind = BindEdgeEnd<End::kBoth>,
       .description = {"", "An edge's object, and then its location.", "g.E().bothV()"}},
      {.name = "otherV",
       .bind = BindOtherV,
       .description = {"", "The end of an edge that the traverser did not come from.",
                       "g.V('object:42').bothE().otherV()"}},
  };
  return kSteps;
}

}  // namespace pastdb::planner
