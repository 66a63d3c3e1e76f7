#include "planner/steps/binder.h"

#include <algorithm>
#include <array>
#include <utility>

#include "base/text.h"
#include "model/limits.h"
#include "parser/parameters.h"
#include "planner/plan/nodes.h"
#include "planner/steps/step_reader.h"

namespace pastdb::planner {
namespace {

using Kind = Stream::Kind;
using parser::Call;
using parser::Expression;

std::string_view WayFrom(Kind kind) {
  switch (kind) {
    case Kind::kRows:
      return "pick a field first, as in select('object')";
    case Kind::kEdges:
      return "go on with outV(), inV() or values('time')";
    case Kind::kLocations:
      return "in() gives the objects seen there, inE() the edges, and values('key') the keys";
    case Kind::kObjects:
    case Kind::kVertices:
      return "trace() gives rows, outE() edges, and values('key') the keys";
    default:
      return "put it earlier in the traversal";
  }
}

std::size_t NodesIn(const Node& node) {
  std::size_t count = 1;
  for (const Pipeline* nested : NestedIn(node)) {
    for (const Node& each : *nested) count += NodesIn(each);
  }
  return count;
}

// Tries the tests side by side. Thousands of filters in a row would overflow the stack.
Pipeline AnyHolds(std::vector<Pipeline> tests, bool negated) {
  Coalesce first;
  for (Pipeline& test : tests)
    first.branches.emplace_back().push_back({Exists{std::move(test), negated}});
  Pipeline pipeline;
  pipeline.push_back({std::move(first)});
  return pipeline;
}

}  // namespace

std::string LoopsLabel(std::size_t depth) { return fmt::format("~loops{}", depth); }

const Expression* OnlyModulator(const Step& step, std::string_view name, const Literals& literals) {
  const Expression* argument = nullptr;
  for (const Call* call : step.modulators) {
    if (call->name != name) continue;
    if (argument != nullptr || call->arguments.size() != 1)
      literals.Fail(call->span, "{}() takes one {}(), with one argument", step.info->name, name);
    argument = &call->arguments[0].value;
  }
  return argument;
}

Selector Labelled(std::string label, Selector by) {
  Select select{.names = {std::move(label)}, .bys = {std::move(by)}, .is_required = true};
  return {.kind = Selector::Kind::kTraversal, .traversal = {{std::move(select)}}};
}

Bound Binder::Bind(std::span<const Call> calls) && {
  while (stream_.kind == Kind::kNothingYet) {
    const parser::Span span = calls.front().span;
    BindStep(calls);
    if (stream_.kind == Kind::kNothingYet && calls.empty())
      literals().Fail(span, "go on with objects(), locations(), V() or E()");
  }
  if (!BindInfix(calls, "or") && !BindInfix(calls, "and"))
    matches_labels_ ? BindMatch(calls) : BindSteps(calls);
  return {std::move(pipeline_), std::move(stream_)};
}

// An and() or or() with empty brackets joins all the steps before it with all those after.
bool Binder::BindInfix(std::span<const Call> calls, std::string_view connective) {
  const auto joins = [&](const Call& call) {
    return call.name == connective && call.has_brackets && call.arguments.empty();
  };
  if (std::ranges::none_of(calls, joins)) return false;
  std::vector<Pipeline> tests;
  for (auto begin = calls.begin();; ++begin) {
    const auto end = std::find_if(begin, calls.end(), joins);
    tests.push_back(TestOf({begin, end}, matches_labels_));
    if ((begin = end) == calls.end()) break;
  }
  connective == "or" ? AddAnyOf(std::move(tests)) : AddAllOf(std::move(tests));
  return true;
}

// In where(), a first as() is where to start, and a last one is where to end.
void Binder::BindMatch(std::span<const Call> calls) {
  const auto take_label = [&](const Call& call) {
    if (call.arguments.size() != 1)
      literals().Fail(call.span, "at the start or end of where(), as() takes one label");
    return literals().Text(call.arguments[0].value);
  };
  std::optional<std::string> end;
  if (calls.size() > 1 && calls.back().name == "as") {
    end = take_label(calls.back());
    calls = calls.first(calls.size() - 1);
    matches_labels_ = false;
  }
  if (!calls.empty() && calls.front().name == "as") {
    Add(Select{.names = {take_label(calls.front())}, .is_required = true}, kUnknownStream);
    calls = calls.subspan(1);
    matches_labels_ = false;
  }
  BindSteps(calls);
  if (!end) return;
  // The label refers to the incoming traverser, whatever the steps in between have done.
  Add(Coalesce{{std::exchange(pipeline_, {})}});
  Add(Where{{Selector(), Labelled(*end)}, {.operands = {std::int64_t{1}}}});
}

void Binder::BindSteps(std::span<const Call> calls) {
  while (!calls.empty()) BindStep(calls);
}

void Binder::BindStep(std::span<const Call>& calls) {
  const Step step = ReadStep(calls, space(), literals());
  if (step.info->place == Place::kLater && stream_.kind == Kind::kNothingYet) {
    literals().Fail(step.span, "start with objects(), locations(), V() or E(), as in {}",
                    step.info->description.example);
  }
  step.info->bind(*this, step);
  for (const Expression* label : step.labels) AddLabel(*label);
  matches_labels_ = false;
}

void Binder::Spend(std::size_t operators) {
  CheckInterrupts();
  if ((scope_.operators += operators) > limits::kQueryOperators) {
    FailInput(ErrorCode::kTooLarge, "the query comes to more than {} operators; split it",
              FormatCount(limits::kQueryOperators));
  }
}

void Binder::Add(Operator op) {
  Spend(1);
  pipeline_.push_back({std::move(op)});
}

void Binder::Add(Operator op, Stream output) {
  Add(std::move(op));
  stream_ = std::move(output);
}

void Binder::AddAll(const Pipeline& nodes, Stream output) {
  for (const Node& node : nodes) {
    Spend(NodesIn(node));
    pipeline_.push_back(node);
  }
  stream_ = std::move(output);
}

Node Binder::WithSlot(const Step& step, Operator op, ParameterSlot::Fill fill) {
  bool has_parameters = false;
  for (const Expression* argument : step.arguments) {
    if (argument == nullptr) continue;
    parser::ForEachNameIn(
        *argument, [&](const Expression& name) { has_parameters |= !name.parameter.empty(); });
  }
  if (!has_parameters) return {std::move(op)};
  ParameterSlot& slot = scope_.slots.emplace_back(ParameterSlot{step.info, {}, std::move(fill)});
  for (const Expression* argument : step.arguments)
    slot.arguments.push_back(argument == nullptr ? std::nullopt : std::optional(*argument));
  return {.op = std::move(op), .slot = scope_.slots.size()};
}

void Binder::AddLabel(const Expression& label) {
  if (++scope_.labels_given > limits::kQueryLabels) {
    literals().Fail(label.span, "a query gives at most {} labels; keep only those that it reads",
                    FormatCount(limits::kQueryLabels));
  }
  std::string name = literals().Label(label);
  Stream& known = scope_.labels[name];
  known = Either(known, stream_);
  known.origin.reset();
  Add(SetLabel{std::move(name)});
}

void Binder::AddSource(Pipeline source, Stream output) {
  if (stream_.kind != Kind::kNothingYet) source = {{Restart{std::move(source)}}};
  AddAll(source, std::move(output));
}

void Binder::EnsureStarted() {
  if (stream_.kind == Kind::kNothingYet)
    Add(Inject{{Null{}}, Inject::Origin::kStart}, kUnknownStream);
}

void Binder::AddAllOf(std::vector<Pipeline> tests) {
  if (tests.size() > 1 && scope_.operators > limits::kQuerySteps)
    return Add(Exists{AnyHolds(std::move(tests), true), true});
  for (Pipeline& test : tests) {
    // Plain filters are inlined, so that the rewrites can see them.
    const bool filters = std::ranges::all_of(test, &Node::Is<Has, Within, Exists, Where>);
    if (!filters) test = {{Exists{std::move(test)}}};
    Spend(test.size());
    std::ranges::move(test, std::back_inserter(pipeline_));
  }
}

void Binder::AddAnyOf(std::vector<Pipeline> tests) {
  if (scope_.operators > limits::kQuerySteps) return Add(Exists{AnyHolds(std::move(tests), false)});
  Exists not_none{.negated = true};
  for (Pipeline& test : tests) not_none.traversal.push_back({Exists{std::move(test), true}});
  Add(std::move(not_none));
}

void Binder::Require(const Step& step, std::initializer_list<Kind> kinds) const {
  if (std::ranges::any_of(kinds, [&](Kind kind) { return stream_.MayBe(kind); })) return;
  literals().Fail(step.span, "{}() works on {}, but here it gets {}; {}", step.info->name,
                  NameOf(*kinds.begin()), NameOf(stream_.kind), WayFrom(stream_.kind));
}

Stream Binder::EdgeStream(Kind kind, std::initializer_list<Heading> more) const {
  Stream edges{kind,
               {{"object", Type::kObject}, {"time", Type::kTime}, {"location", Type::kLocation}}};
  edges.fields.insert(edges.fields.end(), more);
  for (const std::string& name : scope_.schema.edge_properties) edges.fields.push_back({name});
  return edges;
}

std::string Binder::Name(const Expression& expression) {
  CheckInterrupts();
  std::string name = literals().Text(expression);
  std::vector<std::string> known;
  for (const Heading& field : stream_.fields) known.push_back(field.name);
  if (stream_.HasVertices()) {
    known = scope_.schema.vertex_properties;
    known.emplace_back("key");
    for (const Coordinate& coordinate : CoordinatesOf(space())) {
      if (stream_.kind != Kind::kObjects) known.emplace_back(coordinate.name);
    }
  }
  if (!known.empty() && !scope_.has_written && std::ranges::find(known, name) == known.end()) {
    Notice(fmt::format("these {} have no {}{}", NameOf(stream_.kind), Quoted(name),
                       Suggestion(name, known)));
  }
  return name;
}

std::span<const Call> Binder::StepsOf(const Expression& expression) const {
  std::span calls(expression.calls);
  if (!calls.empty() && calls[0].name == "__") calls = calls.subspan(1);
  if (calls.empty() || calls[0].name == "g") {
    literals().Fail(expression.span, "expected steps without g, such as __.out().count()");
  }
  return calls;
}

Bound Binder::Nested(const Expression& expression, Stream input) {
  return Binder(scope_, std::move(input)).Bind(StepsOf(expression));
}

Pipeline Binder::TestOf(std::span<const Call> calls, bool matches_labels) {
  Binder inner(scope_, stream_);
  inner.matches_labels_ = matches_labels;
  return std::move(inner).Bind(calls).pipeline;
}

Pipeline Binder::Test(const Expression& expression, bool matches_labels) {
  if (!NamesPredicate(expression)) return TestOf(StepsOf(expression), matches_labels);
  return {{Has{{}, literals().ToPredicate(expression, Literals::Compared::kAnything)}}};
}

Selector Binder::ToSelector(const Expression& expression) {
  using Selected = Selector::Kind;
  struct Token {
    std::string_view prefix;
    std::string_view name;
    Selected kind;
  };
  static constexpr auto kTokens = std::to_array<Token>({{"T", "id", Selected::kId},
                                                        {"T", "label", Selected::kLabel},
                                                        {"T", "key", Selected::kKey},
                                                        {"T", "value", Selected::kValue},
                                                        {"Column", "keys", Selected::kKeys},
                                                        {"Column", "values", Selected::kValues}});
  for (const Token& token : kTokens) {
    if (TokenOf(expression, token.prefix) == token.name) return {token.kind};
  }
  if (!IsTraversal(expression)) return {Selected::kProperty, Name(expression)};
  return {Selected::kTraversal, "", Nested(expression).pipeline};
}

Selector Binder::By(std::span<const parser::Argument> arguments) {
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    if (i > 0 || arguments[i].is_named) {
      literals().Fail(arguments[i].value.span,
                      "by() takes one name or traversal, and after order() also asc or desc");
    }
  }
  Selector by = arguments.empty() ? Selector() : ToSelector(arguments[0].value);
  // In Gremlin a map gives null for a missing name. pastdb's own rows act like edges instead.
  if (by.kind == Selector::Kind::kProperty && stream_.fields.empty()) by.constant = Null{};
  return by;
}

Selector Binder::ByOfUnknown(const Call& by) {
  return Binder(scope_, kUnknownStream).By(by.arguments);
}

Selector Binder::OnlyBy(const Step& step) {
  return step.bys.empty() ? Selector() : By(step.bys[0]->arguments);
}

Ring Binder::RingOfUnknown(const Step& step) {
  Ring ring;
  for (const Call* by : step.bys) ring.push_back(ByOfUnknown(*by));
  return ring;
}

}  // namespace pastdb::planner
