#include "planner/statement.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "model/limits.h"
#include "parser/parameters.h"
#include "parser/parser.h"
#include "parser/printer.h"
#include "planner/planner.h"
#include "planner/rewrites/rewrites.h"
#include "planner/steps/edge_tests.h"

namespace pastdb::planner {
namespace {

using parser::Expression;

Schema SchemaOf(const storage::Statistics& statistics) {
  const std::span edge = statistics.edge_properties();
  const std::span vertex = statistics.vertex_properties();
  return {statistics.space(),
          {edge.begin(), edge.end()},
          {vertex.begin(), vertex.end()},
          statistics.LacksCoordinates()};
}

// -0.0 equals 0.0 but is printed differently, so equality cannot tell that a binding fits.
bool HasNegativeZero(const Value& value) {
  const auto* number = value.If<double>();
  bool has = number != nullptr && *number == 0 && std::signbit(*number);
  ForEachInside(value, [&](const Value& inner) { has |= HasNegativeZero(inner); });
  return has;
}

SourceOptions SourceOptionsOf(const QueryParts& parts, parser::Parameters& parameters,
                              const Literals& literals) {
  std::vector<parser::Call> options;
  std::ranges::remove_copy_if(parts.options, std::back_inserter(options), HidesEdges);
  parameters.Substitute(options);
  return BindOptions(options, literals);
}

}  // namespace

// The steps of a statement, bound for one schema and for the values of the fixed parameters.
// Immutable.
class Statement::Binding {
 public:
  Binding(const Statement& statement, const QueryParts& parts, const Map& values, Schema schema)
      : schema_(std::move(schema)) {
    Expression given;
    std::ranges::copy_if(parts.options, std::back_inserter(given.calls), HidesEdges);
    given.calls.insert(given.calls.end(), parts.steps.begin(), parts.steps.end());
    parser::Parameters parameters(values);
    parameters.Substitute(given.calls);
    logical_ = BindSteps(given.calls, statement.syntax_.span, Literals(statement.text_), schema_);
    writes_ = logical_.mode != Mode::kExplain && AnyWrites(logical_.pipeline);
    ForEachNode(logical_.pipeline, [&](const Node& node) {
      is_rewritten_ &= node.slot == 0 || !RewritesReadValuesOf(node);
    });
    if (is_rewritten_) Rewrite(logical_.pipeline, schema_.space);
    window_of_only_ = Rewrite(logical_.only);
    SetGuards(given, parameters);

    // Any operator may hold a copy of any literal or parameter.
    std::size_t operator_bytes = sizeof(Node) + statement.text_.size();
    for (const auto& [name, value] : values) operator_bytes += BytesOf(value);
    most_bytes_ = logical_.operators * operator_bytes;
    for (const auto* names : {&schema_.edge_properties, &schema_.vertex_properties}) {
      for (const std::string& name : *names) most_bytes_ += 2 * (sizeof(std::string) + name.size());
    }
  }

  // An upper bound on the memory that the binding holds.
  std::size_t most_bytes() const { return most_bytes_; }

  // The pipeline with the values that the binding was made with.
  const Pipeline& pipeline() const { return logical_.pipeline; }

  // The pipeline with these parameters in its slots, or nothing if the binding does not fit.
  std::optional<Pipeline> Filled(const parser::Parameters& given, const Literals& literals,
                                 const Schema& schema) const {
    const auto admits = [&](const auto& guard) {
      return guard.second.Admits(given.Find(guard.first));
    };
    if (schema != schema_ || !std::ranges::all_of(guards_, admits)) return std::nullopt;

    parser::Parameters parameters = given;  // Substitution counts bytes against a limit.
    std::vector<std::vector<std::optional<Expression>>> arguments;
    arguments.reserve(logical_.slots.size());
    std::vector<Step> steps;
    for (const ParameterSlot& slot : logical_.slots) {
      Step& step = steps.emplace_back(Step{slot.step});
      for (std::optional<Expression>& argument : arguments.emplace_back(slot.arguments)) {
        if (argument) parameters.Substitute(*argument);
        step.arguments.push_back(argument ? &*argument : nullptr);
      }
    }
    Pipeline filled = logical_.pipeline;
    Scope scope{literals, schema_};
    const Binder binder(scope, {});
    bool fits = true;
    ForEachNode(filled, [&](Node& node) {
      if (node.slot != 0 && fits)
        fits = logical_.slots[node.slot - 1].fill(binder, steps[node.slot - 1], node.op);
    });
    return fits ? std::optional(std::move(filled)) : std::nullopt;
  }

  Plan Priced(Pipeline filled, SourceOptions source, const storage::Statistics& statistics,
              Topology topology, std::optional<std::size_t> morsels) const {
    if (!is_rewritten_) Rewrite(filled, schema_.space);
    source.window = source.window.Intersect(window_of_only_);
    Plan plan =
        PricePlan(std::move(filled), logical_.only, writes_, source, statistics, topology, morsels);
    plan.mode = logical_.mode;
    plan.headings = logical_.headings;
    plan.notices = logical_.notices;
    return plan;
  }

 private:
  // What a binding has assumed about one bare name among the arguments of the steps.
  struct Guard {
    enum class Kind : std::uint8_t {
      kNoParameter,  // The name is a token, such as desc.
      kInSlots,      // Any value but a map fits, since a map can name a step's arguments.
      kFixed,
    };

    Kind kind = Kind::kNoParameter;
    Value value;  // For kFixed.

    bool Admits(const Value* given) const {
      if (given == nullptr || kind == Kind::kNoParameter)
        return given == nullptr && kind == Kind::kNoParameter;
      if (kind == Kind::kInSlots) return given->type() != Type::kMap;
      return *given == value && !HasNegativeZero(*given) && !HasNegativeZero(value);
    }
  };

  // A parameter is fixed unless each of its uses is in a slot that some node still has. So a step
  // that knows nothing of slots is bound again whenever its arguments change.
  void SetGuards(const Expression& given, const parser::Parameters& parameters) {
    std::set<std::size_t> slots;
    ForEachNode(logical_.pipeline, [&](const Node& node) { slots.insert(node.slot); });
    std::set<std::size_t> in_slots;  // Uses, by where they begin in the text.
    std::set<std::size_t> in_lost_slots;
    for (std::size_t i = 0; i < logical_.slots.size(); ++i) {
      std::set<std::size_t>& uses = slots.contains(i + 1) ? in_slots : in_lost_slots;
      for (const std::optional<Expression>& argument : logical_.slots[i].arguments) {
        if (!argument) continue;
        parser::ForEachNameIn(*argument,
                              [&](const Expression& use) { uses.insert(use.span.begin); });
      }
    }
    parser::ForEachNameIn(given, [&](const Expression& use) {
      const std::string name(parser::ParameterName(use).value());
      Guard& guard = guards_[name];
      const Value* value = parameters.Find(name);
      if (value == nullptr || guard.kind == Guard::Kind::kFixed) return;
      const bool is_in_slot = in_slots.contains(use.span.begin) &&
                              !in_lost_slots.contains(use.span.begin) &&
                              value->type() != Type::kMap;
      guard = is_in_slot ? Guard{Guard::Kind::kInSlots} : Guard{Guard::Kind::kFixed, *value};
    });
  }

  Schema schema_;
  LogicalPlan logical_;
  TimeRange window_of_only_;
  std::map<std::string, Guard> guards_;
  bool writes_ = false;
  bool is_rewritten_ = true;  // Otherwise the rewrites need each run's values.
  std::size_t most_bytes_ = 0;
};

Statement::Statement(std::string text) : syntax_(parser::Parse(text)), text_(std::move(text)) {}

Statement::Statement(Expression syntax)
    : syntax_(std::move(syntax)), text_(parser::Print(syntax_)) {}

Plan Statement::MakePlan(const Map& parameters, const storage::Statistics& statistics,
                         Topology topology, std::optional<std::size_t> morsels) const {
  const Literals literals(text_);
  const QueryParts parts = PartsOf(syntax_, literals);
  parser::Parameters given(parameters);
  const SourceOptions source = SourceOptionsOf(parts, given, literals);

  Schema schema = SchemaOf(statistics);
  for (const std::shared_ptr<const Binding>& binding : RecentBindings()) {
    if (std::optional<Pipeline> filled = binding->Filled(given, literals, schema))
      return binding->Priced(std::move(*filled), source, statistics, topology, morsels);
  }
  const auto binding = std::make_shared<const Binding>(*this, parts, parameters, std::move(schema));
  Remember(binding);
  return binding->Priced(binding->pipeline(), source, statistics, topology, morsels);
}

RunOptions Statement::RunOptionsFor(const Map& parameters) const {
  const Literals literals(text_);
  const QueryParts parts = PartsOf(syntax_, literals);
  if (std::ranges::count(parts.options, "with", &parser::Call::name) == 0) return {};
  parser::Parameters given(parameters);
  return SourceOptionsOf(parts, given, literals).run_options;
}

std::vector<std::shared_ptr<const Statement::Binding>> Statement::RecentBindings() const {
  const std::scoped_lock lock(mutex_);
  return bindings_;
}

void Statement::Remember(std::shared_ptr<const Binding> binding) const {
  const std::scoped_lock lock(mutex_);
  ++times_bound_;
  if (binding->most_bytes() > limits::kCachedBindingBytes) return;
  if (bindings_.size() == limits::kCachedBindings) bindings_.pop_back();
  bindings_.insert(bindings_.begin(), std::move(binding));
}

std::size_t Statement::times_bound() const {
  const std::scoped_lock lock(mutex_);
  return times_bound_;
}

}  // namespace pastdb::planner
