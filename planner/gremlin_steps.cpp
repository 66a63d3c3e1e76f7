// The steps of standard Gremlin, with TinkerPop 3.8's meaning.

#include <algorithm>

#include "model/limits.h"
#include "model/text.h"
#include "planner/binder.h"

namespace pastdb::planner {
namespace {

using Kind = Stream::Kind;
using Compared = Literals::Compared;
using parser::Expression;

Kind KindOf(Labels labels) {
  if (labels.objects == labels.locations) return Kind::kVertices;
  return labels.objects ? Kind::kObjects : Kind::kLocations;
}

Stream EdgeStream(const Binder& binder) { return {Kind::kEdges, binder.EdgeFields()}; }

// The kind of value under a name, where the stream alone tells it.
Kind KindOfField(const Stream& stream, std::string_view name) {
  if (stream.kind == Kind::kMaps || stream.kind == Kind::kUnknown) return Kind::kUnknown;
  if (stream.TypeOf(name) == Type::kObject) return Kind::kObjects;
  return stream.TypeOf(name) == Type::kLocation ? Kind::kLocations : Kind::kScalars;
}

void BindV(Binder& binder, const Step& step) {
  Vertices vertices{{step.arguments.empty(), step.arguments.empty()}};
  if (!step.arguments.empty()) {
    auto& keys = vertices.keys.emplace();
    for (const Expression* argument : Flattened(step.arguments)) {
      const std::string id = binder.literals().Key(*argument);
      const std::size_t colon = id.find(':');
      const bool is_object = id.starts_with("object:");
      if (!is_object && !id.starts_with("location:")) {
        binder.Notice(
            fmt::format("no vertex has the id {}; ids look like 'object:42' and "
                        "'location:gate'",
                        Quoted(id)));
        continue;
      }
      (is_object ? vertices.labels.objects : vertices.labels.locations) = true;
      keys.push_back({is_object ? Label::kObject : Label::kLocation, id.substr(colon + 1)});
    }
  }
  const Kind kind = KindOf(vertices.labels);
  binder.Add(std::move(vertices), {kind});
}

void BindE(Binder& binder, const Step& /*step*/) {
  binder.Add(Vertices{{.objects = true}});
  binder.Add(Expand{Expand::Output::kEdges, {.objects = true}, binder.access()},
             EdgeStream(binder));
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
  binder.Add(Expand{kOutput, from, binder.access()},
             kOutput == Expand::Output::kEdges ? EdgeStream(binder)
                                               : Stream{KindOf({from.locations, from.objects})});
}

template <Label kEnd>
void BindEdgeEnd(Binder& binder, const Step& step) {
  binder.Require(step, {Kind::kEdges});
  binder.Add(EdgeEnd{kEnd}, {kEnd == Label::kObject ? Kind::kObjects : Kind::kLocations});
}

void AddHasLabel(Binder& binder, const Step& step, std::span<const Expression* const> labels) {
  binder.Require(step, {Kind::kVertices, Kind::kEdges});
  Predicate predicate;
  if (labels.size() == 1 && !labels[0]->calls.empty()) {
    predicate = binder.literals().ToPredicate(*labels[0], Compared::kAnything);
  } else {
    for (const Expression* label : Flattened(labels)) {
      const std::string name = binder.literals().Text(*label);
      if (name != LabelName(Label::kObject) && name != LabelName(Label::kLocation) &&
          name != kEdgeLabel) {
        binder.Notice(fmt::format("there is no label {}, only 'object', 'location' and 'visit'",
                                  Quoted(name)));
      }
      predicate.operands.emplace_back(name);
    }
  }
  binder.Add(Has{{Selector::Kind::kLabel}, std::move(predicate)});
}

void BindHasLabel(Binder& binder, const Step& step) { AddHasLabel(binder, step, step.arguments); }

Compared ComparedWith(const Stream& stream, std::string_view name) {
  if (stream.kind != Kind::kEdges && stream.kind != Kind::kRows) {
    return name == "key" ? Compared::kKeys : Compared::kAnything;
  }
  if (stream.TypeOf(name) == Type::kTime) return Compared::kTimes;
  return IsVertex(stream.TypeOf(name)) ? Compared::kKeys : Compared::kAnything;
}

void BindHas(Binder& binder, const Step& step) {
  binder.Require(step, {Kind::kVertices, Kind::kEdges, Kind::kRows, Kind::kMaps});
  std::span arguments(step.arguments);
  if (arguments.size() == 3) {
    AddHasLabel(binder, step, arguments.first(1));
    arguments = arguments.subspan(1);
  }
  Has has{binder.ToSelector(*arguments[0])};
  if (has.selector.kind == Selector::Kind::kTraversal) {
    binder.literals().Fail(arguments[0]->span, "expected the name of a property, T.id or T.label");
  }
  if (arguments.size() == 2) {
    has.predicate = binder.literals().ToPredicate(
        *arguments[1], ComparedWith(binder.stream(), has.selector.property));
  }
  binder.Add(std::move(has));
}

std::vector<std::string> Names(Binder& binder, const Step& step) {
  if (step.arguments.size() > limits::kPropertyNames) {
    binder.literals().Fail(step.span, "{}() takes at most {} names", step.info->name,
                           limits::kPropertyNames);
  }
  std::vector<std::string> names;
  for (const Expression* argument : step.arguments) {
    std::string name = binder.Name(*argument);
    if (std::ranges::find(names, name) == names.end()) names.push_back(std::move(name));
  }
  return names;
}

void BindValues(Binder& binder, const Step& step) {
  binder.Require(step, {Kind::kVertices, Kind::kEdges, Kind::kRows, Kind::kMaps});
  const Values values{Names(binder, step)};
  binder.Add(values, {values.names.size() == 1 ? KindOfField(binder.stream(), values.names[0])
                                               : Kind::kUnknown});
}

void BindSelect(Binder& binder, const Step& step) {
  binder.Require(step, {Kind::kRows, Kind::kMaps});
  const Select select{Names(binder, step)};
  Stream rows{Kind::kRows};
  for (const std::string& name : select.names)
    rows.fields.push_back({name, binder.stream().TypeOf(name)});
  binder.Add(select, select.names.size() == 1
                         ? Stream{KindOfField(binder.stream(), select.names[0])}
                         : rows);
}

void BindNot(Binder& binder, const Step& step) {
  binder.Add(Not{binder.Nested(*step.arguments[0])});
}

Selector ReadBy(Binder& binder, std::span<const parser::Argument> arguments) {
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    if (i > 0 || arguments[i].is_named) {
      binder.literals().Fail(
          arguments[i].value.span,
          "by() takes one name or traversal, and after order() also asc or desc");
    }
  }
  return arguments.empty() ? Selector() : binder.ToSelector(arguments[0].value);
}

Selector OnlyBy(Binder& binder, const Step& step) {
  return step.bys.empty() ? Selector() : ReadBy(binder, step.bys[0]->arguments);
}

void BindDedup(Binder& binder, const Step& step) { binder.Add(Dedup{OnlyBy(binder, step)}); }

void BindOrder(Binder& binder, const Step& step) {
  Sort sort;
  for (const parser::Call* by : step.bys) {
    std::span arguments(by->arguments);
    const auto direction =
        arguments.empty() ? std::nullopt : TokenOf(arguments.back().value, "Order");
    if (direction == "asc" || direction == "desc")
      arguments = arguments.first(arguments.size() - 1);
    sort.keys.push_back({ReadBy(binder, arguments), direction == "desc"});
  }
  if (sort.keys.empty()) sort.keys.emplace_back();
  binder.Add(std::move(sort));
}

void BindLimit(Binder& binder, const Step& step) {
  const Value given = binder.literals().Scalar(*step.arguments[0]);
  const auto* count = given.If<std::int64_t>();
  if (count == nullptr || *count < -1) {
    binder.literals().Fail(step.arguments[0]->span,
                           "limit() takes a whole number from 0, or -1 for all");
  }
  if (*count >= 0) binder.Add(Limit{static_cast<std::uint64_t>(*count)});
}

void BindCount(Binder& binder, const Step& /*step*/) { binder.Add(Count{}, {Kind::kScalars}); }

void BindSum(Binder& binder, const Step& step) {
  binder.Require(step, {Kind::kScalars});
  binder.Add(Sum{}, {Kind::kScalars});
}

void BindGroupCount(Binder& binder, const Step& step) {
  binder.Add(GroupCount{OnlyBy(binder, step)}, {Kind::kMaps});
}

constexpr auto kEdges = Expand::Output::kEdges;
constexpr auto kNeighbours = Expand::Output::kNeighbours;

}  // namespace

std::span<const StepInfo> GremlinSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "V",
       .bind = BindV,
       .description = {"ID…", "Vertices by id, or all. An id is `object:KEY` or `location:KEY`.",
                       "g.V('object:42')"},
       .place = Place::kStart,
       .most_arguments = kMany},
      {.name = "E",
       .bind = BindE,
       .description = {"", "All edges.", "g.E().count()"},
       .place = Place::kStart},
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
      {.name = "outV",
       .bind = BindEdgeEnd<Label::kObject>,
       .description = {"", "An edge's object.", "g.E().outV()"}},
      {.name = "inV",
       .bind = BindEdgeEnd<Label::kLocation>,
       .description = {"", "An edge's location.", "g.E().inV()"}},
      {.name = "has",
       .bind = BindHas,
       .description = {"name|name, test|label, name, test",
                       "Keeps what has that property, with a value that passes the test. A test is "
                       "a value or a predicate. `name` may be `T.id` or `T.label`.",
                       "g.E().has('time', gte('2024-03'))"},
       .operands = Operands::kTest,
       .least_arguments = 1,
       .most_arguments = 3},
      {.name = "hasLabel",
       .bind = BindHasLabel,
       .description = {"label…",
                       "Keeps what has one of the labels: `'object'`, `'location'` or `'visit'`.",
                       "g.V().hasLabel('location')"},
       .operands = Operands::kTest,
       .least_arguments = 1,
       .most_arguments = kMany},
      {.name = "values",
       .bind = BindValues,
       .description = {"name…", "The values of those properties. With no name, all of them.",
                       "g.locations().values('lat', 'lon')"},
       .most_arguments = kMany},
      {.name = "select",
       .bind = BindSelect,
       .description = {"name…", "Fields of a row or map. A row that lacks one is dropped.",
                       "g.objects('42').similar().select('object')"},
       .least_arguments = 1,
       .most_arguments = kMany},
      {.name = "not",
       .bind = BindNot,
       .description = {"traversal", "Keeps what the traversal finds nothing for.",
                       "g.locations().not(__.in())"},
       .operands = Operands::kTraversal,
       .least_arguments = 1,
       .most_arguments = 1},
      {.name = "dedup",
       .bind = BindDedup,
       .description = {"", "Drops repeats. Takes one `by()`.", "g.objects('42').out().dedup()"},
       .most_bys = 1},
      {.name = "order",
       .bind = BindOrder,
       .description =
           {"", "Sorts, and is stable. Takes any number of `by()`, each with `asc` or `desc`.",
            "g.objects().order().by(outE().count(), desc)"},
       .most_bys = kMany},
      {.name = "limit",
       .bind = BindLimit,
       .description = {"n", "The first `n`. `-1` is no limit.", "g.objects().limit(10)"},
       .least_arguments = 1,
       .most_arguments = 1},
      {.name = "count",
       .bind = BindCount,
       .description = {"", "How many there are.", "g.objects().count()"}},
      {.name = "sum",
       .bind = BindSum,
       .description = {"", "The sum of numbers. The sum of nothing is nothing.",
                       "g.objects('42').similar().select('score').sum()"}},
      {.name = "groupCount",
       .bind = BindGroupCount,
       .description = {"",
                       "One map of how often each value comes, sorted by key. Takes one `by()`.",
                       "g.objects('42').out().groupCount().by('key')"},
       .most_bys = 1},
  };
  return kSteps;
}

}  // namespace pastdb::planner
