#pragma once

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "planner/plan/plan.h"
#include "planner/steps/literals.h"
#include "planner/steps/schema.h"
#include "planner/steps/steps.h"
#include "planner/steps/stream.h"

namespace pastdb::planner {

// Arguments of one step that have parameters among them, and that only set values inside the step's
// operator. Each run reads the arguments again, and needs no new binding.
struct ParameterSlot {
  // Returns false if the new arguments would have bound differently.
  using Fill = std::function<bool(const Binder&, const Step&, Operator&)>;

  const StepInfo* step = nullptr;
  std::vector<std::optional<parser::Expression>> arguments;
  Fill fill;
};

// What holds for the whole of one query.
struct Scope {
  struct Loop {
    std::string name;
    bool is_counted = false;  // A loops() inside it reads its label.
  };

  struct SideEffect {
    Value given;         // By withSideEffect(), or else absent.
    std::string recipe;  // As in AddAccumulate. Empty until a step fills the side effect.
  };

  Literals literals;
  const Schema& schema;
  std::vector<ParameterSlot> slots;
  std::vector<std::string> notices;
  std::map<std::string, Stream> labels;            // Those that as() has given so far.
  std::vector<Loop> loops;                         // The repeat()s around the step being bound.
  std::map<std::string, SideEffect> side_effects;  // Each is among `labels` too.
  std::size_t operators = 0;
  std::size_t labels_given = 0;
  bool has_written = false;
};

// The label that counts the loops of the repeat() at that index of Scope::loops.
std::string LoopsLabel(std::size_t depth);

struct Bound {
  Pipeline pipeline;
  Stream stream;
};

// Builds one pipeline, step by step. The bind function of a step calls it.
class Binder {
 public:
  Binder(Scope& scope, Stream input) : scope_(scope), stream_(std::move(input)) {}

  Bound Bind(std::span<const parser::Call> calls) &&;

  Scope& scope() { return scope_; }
  const Literals& literals() const { return scope_.literals; }
  const Stream& stream() const { return stream_; }
  const Pipeline& pipeline() const { return pipeline_; }
  Space space() const { return scope_.schema.space; }

  void Add(Operator op);
  void Add(Operator op, Stream output);
  void AddAll(const Pipeline& nodes, Stream output);

  // A node whose values `read` takes from the arguments of `step`, now and in each later run.
  // Nothing else may depend on the values of those arguments.
  template <typename Op, typename Read>
  Node WithArguments(const Step& step, Op op, Read read) {
    read(*this, step, op);
    return WithSlot(step, std::move(op),
                    [read](const Binder& binder, const Step& again, Operator& cached) {
                      read(binder, again, std::get<Op>(cached));
                      return true;
                    });
  }
  Node WithSlot(const Step& step, Operator op, ParameterSlot::Fill fill);

  void AddLabel(const parser::Expression& label);
  void Notice(std::string text) { scope_.notices.push_back(std::move(text)); }

  // It starts the query, or after another step runs for each traverser.
  void AddSource(Pipeline source, Stream output);

  // At the start of a query, gives the next node one traverser to set it off.
  void EnsureStarted();

  // Fails unless the stream is, or may turn out to be, one of `kinds`.
  void Require(const Step& step, std::initializer_list<Stream::Kind> kinds) const;

  // With `more` fields before the properties.
  Stream EdgeStream(Stream::Kind kind = Stream::Kind::kEdges,
                    std::initializer_list<Heading> more = {}) const;

  // The name of a property or field of the stream, with a notice if the stream has no such field.
  std::string Name(const parser::Expression& expression);

  // An anonymous traversal that starts from each traverser of the stream, or of `input`.
  Bound Nested(const parser::Expression& expression) { return Nested(expression, stream_); }
  Bound Nested(const parser::Expression& expression, Stream input);

  // A traversal or a predicate, as a pipeline that gives something for what passes. In it,
  // where()'s own meaning of as() holds if `matches_labels`.
  Pipeline Test(const parser::Expression& expression, bool matches_labels = false);

  // Adds a filter that keeps what passes all the tests, or any.
  void AddAllOf(std::vector<Pipeline> tests);
  void AddAnyOf(std::vector<Pipeline> tests);

  // Whether a step bound now is the first of a where(), so that it passes `matches_labels` on.
  bool matches_labels() const { return matches_labels_; }

  // A name, a token such as T.id, or an anonymous traversal.
  Selector ToSelector(const parser::Expression& expression);

  // What one by() goes by, in the stream or in things of an unknown kind.
  Selector By(std::span<const parser::Argument> arguments);
  Selector ByOfUnknown(const parser::Call& by);

  Selector OnlyBy(const Step& step);
  Ring RingOfUnknown(const Step& step);

 private:
  bool BindInfix(std::span<const parser::Call> calls, std::string_view connective);
  void BindMatch(std::span<const parser::Call> calls);
  void BindSteps(std::span<const parser::Call> calls);
  void BindStep(std::span<const parser::Call>& calls);
  std::span<const parser::Call> StepsOf(const parser::Expression& expression) const;
  Pipeline TestOf(std::span<const parser::Call> calls, bool matches_labels);
  void Spend(std::size_t operators);

  Scope& scope_;
  Stream stream_;
  Pipeline pipeline_;
  bool matches_labels_ = false;
};

// The one argument of the step's one modulator with that name, or null if it has none.
const parser::Expression* OnlyModulator(const Step& step, std::string_view name,
                                        const Literals& literals);

// What `by` selects in the thing with that label. It fails where the label is missing.
Selector Labelled(std::string label, Selector by = {});

}  // namespace pastdb::planner
