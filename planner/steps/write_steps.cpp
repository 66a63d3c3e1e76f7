// The standard steps that change the graph.

#include <algorithm>

#include "base/interrupts.h"
#include "base/text.h"
#include "planner/steps/binder.h"

namespace pastdb::planner {
namespace {

using Kind = Stream::Kind;
using parser::Argument;
using parser::Call;
using parser::Expression;

Selector ValueToWrite(Binder& binder, const Expression& value) {
  if (IsTraversal(value)) return {Selector::Kind::kTraversal, "", binder.Nested(value).pipeline};
  return {.kind = Selector::Kind::kConstant, .constant = binder.literals().Scalar(value)};
}

std::string NameToWrite(const Literals& literals, const Expression& name) {
  if (TokenOf(name, "T") == "id") return std::string(parser::kIdKey);
  if (TokenOf(name, "T") == "label") return std::string(parser::kLabelKey);
  return literals.Label(name);
}

void ReadProperty(Binder& binder, parser::Span span, std::span<const Expression* const> arguments,
                  std::vector<Assignment>& assignments) {
  const Literals& literals = binder.literals();
  const auto cardinality = arguments.empty() ? std::nullopt : TokenOf(*arguments[0], "Cardinality");
  if (cardinality == "list" || cardinality == "set")
    literals.Fail(arguments[0]->span,
                  "a property has one value here; write single, or leave it out");
  if (cardinality == "single") arguments = arguments.subspan(1);
  if (arguments.size() == 1 && arguments[0]->kind == Expression::Kind::kMap) {
    for (const Argument& item : arguments[0]->items)
      assignments.push_back({item.name, ValueToWrite(binder, item.value)});
  } else if (arguments.size() == 2) {
    assignments.push_back(
        {NameToWrite(literals, *arguments[0]), ValueToWrite(binder, *arguments[1])});
  } else {
    literals.Fail(span,
                  "property() takes a name and a value, or a map; a property has no "
                  "properties of its own");
  }
}

// The property() steps after addV() or addE() are folded into that step.
std::vector<Assignment> AssignmentsAfter(Binder& binder, const Step& step) {
  std::vector<Assignment> assignments;
  for (const Call* call : step.modulators) {
    if (call->name != "property") continue;
    std::vector<const Expression*> arguments;
    for (const Argument& argument : call->arguments) arguments.push_back(&argument.value);
    ReadProperty(binder, call->span, arguments, assignments);
  }
  return assignments;
}

bool Assigns(const std::vector<Assignment>& assignments, std::string_view name) {
  return std::ranges::count(assignments, name, &Assignment::name) > 0;
}

void AddWrite(Binder& binder, Operator op, Stream output) {
  binder.scope().has_written = true;
  binder.Add(std::move(op), std::move(output));
}

void BindAddV(Binder& binder, const Step& step) {
  binder.EnsureStarted();
  AddVertex add{AssignmentsAfter(binder, step)};
  if (!step.arguments.empty()) {
    add.assignments.push_back(
        {std::string(parser::kLabelKey), ValueToWrite(binder, *step.arguments[0])});
  }
  if (!Assigns(add.assignments, parser::kIdKey) &&
      !(Assigns(add.assignments, parser::kLabelKey) && Assigns(add.assignments, "key"))) {
    binder.literals().Fail(step.span, "a vertex needs a label and a key, as in {}",
                           step.info->description.example);
  }
  AddWrite(binder, std::move(add), {Kind::kVertices});
}

// A traversal, a label, or the id that a driver sends for a vertex.
Selector EndOfNewEdge(Binder& binder, const Expression* end) {
  if (end == nullptr) return {};
  if (IsTraversal(*end)) return ValueToWrite(binder, *end);
  std::string text = binder.literals().Text(*end);
  const std::optional<VertexKey> key = ParseShownId(text);
  if (!key || binder.scope().labels.contains(text)) return Labelled(std::move(text));
  const Vertices vertex{{true, true}, {{*key}}};
  return {Selector::Kind::kTraversal, "", {{Restart{{{vertex}}}}}};
}

void BindAddE(Binder& binder, const Step& step) {
  const Literals& literals = binder.literals();
  if (const std::string label = literals.Text(*step.arguments[0]); label != kEdgeLabel) {
    literals.Fail(step.arguments[0]->span,
                  "every edge is a 'visit', of an object to a location; keep {} in a property",
                  Quoted(label));
  }
  const Expression* from = OnlyModulator(step, "from", literals);
  const Expression* to = OnlyModulator(step, "to", literals);
  if (binder.stream().kind == Kind::kNothingYet && (from == nullptr || to == nullptr))
    literals.Fail(step.span, "straight after g, addE() needs both from() and to()");
  binder.EnsureStarted();
  AddEdge add{{EndOfNewEdge(binder, from), EndOfNewEdge(binder, to)},
              AssignmentsAfter(binder, step)};
  if (!Assigns(add.assignments, "time")) {
    literals.Fail(step.span,
                  "an edge is kept by its time, so it needs one; add "
                  "property('time', '2024-03-01T08:30:00Z') to addE()");
  }
  AddWrite(binder, std::move(add), binder.EdgeStream());
}

// A map, null for an empty one, or a traversal that gives either.
Selector MapToMerge(Binder& binder, const Expression& map, const Stream& input) {
  if (IsTraversal(map)) return {Selector::Kind::kTraversal, "", binder.Nested(map, input).pipeline};
  Value constant = binder.literals().Constant(map);
  if (constant.type() != Type::kMap && constant.type() != Type::kNull) {
    binder.literals().Fail(map.span,
                           "expected a map or a traversal, as in [(T.label): 'object', key: '42']");
  }
  return {.kind = Selector::Kind::kConstant, .constant = std::move(constant)};
}

void ReadMergeOption(Binder& binder, const Call& option, MergeVertex& merge) {
  const Literals& literals = binder.literals();
  std::span arguments(option.arguments);
  if (arguments.size() == 3 && TokenOf(arguments[2].value, "Cardinality") == "single")
    arguments = arguments.first(2);
  const auto when = arguments.size() == 2 ? TokenOf(arguments[0].value, "Merge") : std::nullopt;
  if (when != "onCreate" && when != "onMatch") {
    literals.Fail(option.span,
                  "after mergeV(), write option(Merge.onCreate, map) or option(Merge.onMatch, "
                  "map); a property has one value");
  }
  const Expression& map = arguments[1].value;
  const bool creates = when == "onCreate";
  Selector& by = merge.bys[creates ? MergeVertex::kOnCreate : MergeVertex::kOnMatch];
  by = MapToMerge(binder, map, creates ? binder.stream() : Stream{Kind::kVertices});
  for (const Argument& item : map.items) {
    if (!creates && (item.name == parser::kIdKey || item.name == parser::kLabelKey))
      literals.Fail(map.span, "the id and label of a vertex cannot change; put them in mergeV()");
  }
  const Map* wanted = merge.bys[MergeVertex::kSearch].constant.If<Map>();
  const Map* added = by.constant.If<Map>();
  for (std::size_t i = 0; creates && wanted != nullptr && added != nullptr && i < added->size();
       ++i) {
    CheckInterrupts();
    const auto same = std::ranges::find(*wanted, (*added)[i].first, &Map::value_type::first);
    if (same != wanted->end() && same->second != (*added)[i].second) {
      literals.Fail(map.items[i].value.span,
                    "option(onCreate) cannot override a value that mergeV() looks for; give it in "
                    "one of them");
    }
  }
}

void BindMergeV(Binder& binder, const Step& step) {
  if (step.arguments.empty() && binder.stream().kind == Kind::kNothingYet)
    binder.literals().Fail(step.span, "give a map, as in {}", step.info->description.example);
  if (step.arguments.empty()) binder.Require(step, {Kind::kMaps, Kind::kRows});
  binder.EnsureStarted();
  const Selector nothing{.kind = Selector::Kind::kConstant, .constant = Null{}};
  MergeVertex merge{{Selector(), nothing, nothing}};
  if (!step.arguments.empty())
    merge.bys[MergeVertex::kSearch] = MapToMerge(binder, *step.arguments[0], binder.stream());
  for (const Call* option : step.modulators) ReadMergeOption(binder, *option, merge);
  for (const Label label : {Label::kObject, Label::kLocation}) {
    Restart all;
    all.source.push_back({Vertices{{label == Label::kObject, label == Label::kLocation}}});
    merge.scans.emplace_back().push_back({std::move(all)});
  }
  AddWrite(binder, std::move(merge), {Kind::kVertices});
}

void BindProperty(Binder& binder, const Step& step) {
  binder.Require(step, {Kind::kVertices, Kind::kEdges});
  SetProperties set;
  ReadProperty(binder, step.span, step.arguments, set.assignments);
  AddWrite(binder, std::move(set), binder.stream());
}

void BindDrop(Binder& binder, const Step& step) {
  binder.Require(step, {Kind::kVertices, Kind::kEdges});
  AddWrite(binder, Drop{}, binder.stream());
}

}  // namespace

std::span<const StepInfo> WriteSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "addV",
       .bind = BindAddV,
       .description = {"label",
                       "A new `'object'` or `'location'`. A `property()` after it must give its "
                       "`'key'`, or its `T.id`. It fails if that is taken.",
                       "g.addV('location').property([key: 'dock', lat: 51.5, lon: 0.05])"},
       .place = Place::kAnywhere,
       .most_arguments = 1,
       .modulators = {"property"}},
      {.name = "mergeV",
       .bind = BindMergeV,
       .description = {"map|traversal|",
                       "The vertices that have all that a map has, or else a new one that does. "
                       "With no argument, the traverser is the map. `option(onCreate, map)` adds "
                       "to a new vertex, and `option(onMatch, map)` changes one that is found.",
                       "g.mergeV([(T.label): 'object', key: '42']).option(onCreate, [new: true])"
                       ".option(onMatch, [new: false])"},
       .place = Place::kAnywhere,
       .operands = Operands::kTraversal,
       .most_arguments = 1,
       .modulators = {"option"}},
      {.name = "addE",
       .bind = BindAddE,
       .description = {"'visit'",
                       "A new edge from an object to a location. A `property()` after it must give "
                       "its `'time'`.",
                       "g.objects('42').addE('visit').to(V('location:3')).property('time', "
                       "'2024-03-01T08:30Z')"},
       .place = Place::kAnywhere,
       .least_arguments = 1,
       .most_arguments = 1,
       .modulators = {"from", "to", "property"}},
      {.name = "from",
       .description = {"label|traversal",
                       "The object of an `addE()`, which is otherwise the traverser. After "
                       "`path()`, the label that it starts at.",
                       "g.locations('3').addE('visit').from(V('object:42')).property('time', "
                       "'2024-03-02')"},
       .place = Place::kModulator,
       .operands = Operands::kTraversal},
      {.name = "to",
       .description = {"label|traversal", "Likewise the location, or where a `path()` ends.",
                       "g.objects('42').out().as('there').in().limit(3).path().to('there')"},
       .place = Place::kModulator,
       .operands = Operands::kTraversal},
      {.name = "property",
       .bind = BindProperty,
       .description = {"name, value|map",
                       "Sets a property of a vertex or an edge, to a value or a traversal's first "
                       "result. `null` removes it.",
                       "g.objects('42').property('visits', outE().count())"},
       .least_arguments = 1,
       .most_arguments = kMany},
      {.name = "drop",
       .bind = BindDrop,
       .description = {"", "Deletes edges, properties, or vertices with all their edges.",
                       "g.objects('42').outE().has('time', lt('2024-01-02')).drop()"}},
  };
  return kSteps;
}

}  // namespace pastdb::planner
