#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "model/geometry.h"
#include "parser/syntax.h"

namespace pastdb::planner {

class Binder;
struct StepInfo;

// One use of a step, together with its modulators.
struct Step {
  struct Named {
    std::string name;
    parser::Span span;
    const parser::Expression* value = nullptr;
  };

  const StepInfo* info = nullptr;
  parser::Span span;

  // If the step has parameters, one for each, and null where it was left out.
  std::vector<const parser::Expression*> arguments;
  std::vector<const parser::Call*> bys;
  std::vector<const parser::Call*> modulators;    // Those that StepInfo::modulators names.
  std::vector<const parser::Expression*> labels;  // From the as() calls after the step.
  bool is_local = false;                          // Scope.local was given.
  std::vector<Named> more_named;                  // See StepInfo::takes_more_names.
};

inline constexpr std::size_t kMany = SIZE_MAX;

// The text for errors, the shell's help and docs/queries.md. After a change, run `make docs`.
struct Description {
  std::string_view arguments;  // What goes in the brackets, with '|' between alternatives.
  std::string_view meaning;    // In Markdown.
  std::string_view example;
};

enum class Place : std::uint8_t {
  kOption,       // Between g and the start.
  kDeclaration,  // Before the start too, but it adds an operator.
  kLater,
  kAnywhere,   // At the start of a query, or later.
  kModulator,  // After the step that it adjusts.
  kEnd,
};

// What a step's arguments may be besides plain values, for completion.
enum class Operands : std::uint8_t { kValues, kTimes, kTest, kTraversal, kSelector };

// Everything that pastdb knows about a step.
struct StepInfo {
  std::string_view name;
  void (*bind)(Binder&, const Step&) = nullptr;  // Null if the step adds no operator.
  Description description;
  Place place = Place::kLater;
  Operands operands = Operands::kValues;

  // A step either has named parameters, which call() and with() reach, or takes plain arguments.
  std::vector<std::string_view> parameters;
  std::vector<std::string_view> plane_parameters;  // Set if the names differ on a plane.
  std::size_t least_arguments = 0;
  std::size_t most_arguments = 0;
  std::size_t most_bys = 0;
  bool takes_scope = false;                  // An optional first argument, not counted above.
  std::vector<std::string_view> modulators;  // Besides by() and with().
  bool takes_more_names = false;  // Arguments with names that are not among `parameters`.
};

struct PredicateInfo {
  std::string_view name;
  Description description;
  bool joins = false;  // Follows another predicate and a dot, as and() does.
};

// The steps that pastdb adds to Gremlin. AddedSteps is the other tables together.
std::span<const StepInfo> PaperSteps();
std::span<const StepInfo> TraceSteps();
std::span<const StepInfo> MovementSteps();
std::span<const StepInfo> MeetingSteps();
std::span<const StepInfo> PlaceSteps();
std::span<const StepInfo> TimeSteps();
std::span<const StepInfo> SummarySteps();
std::span<const StepInfo> AddedSteps();

// The steps of standard Gremlin, with TinkerPop 3.8's meaning.
std::span<const StepInfo> MoveSteps();
std::span<const StepInfo> FilterSteps();
std::span<const StepInfo> ShapeSteps();
std::span<const StepInfo> ScalarSteps();
std::span<const StepInfo> StringSteps();
std::span<const StepInfo> ListSteps();
std::span<const StepInfo> SampleSteps();
std::span<const StepInfo> ReduceSteps();
std::span<const StepInfo> BranchSteps();
std::span<const StepInfo> EffectSteps();
std::span<const StepInfo> WriteSteps();

// The steps that configure a query or another step.
std::span<const StepInfo> ShapingSteps();

// All tables together. with() appears twice, once for each Place.
std::span<const StepInfo> AllSteps();

// Null if there is none.
const StepInfo* FindStep(std::string_view name, Space space = Space::kEarth);

// g.with(), whose parameters are the options of a whole query.
const StepInfo& OptionsStep();

std::span<const PredicateInfo> Predicates();

// The step's signatures, such as has(name) and has(name, test).
std::vector<std::string> FormsOf(std::string_view name, const Description& description);

}  // namespace pastdb::planner
