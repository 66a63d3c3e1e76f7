#include "engine/completion/candidates.h"

#include <algorithm>
#include <initializer_list>

#include <fmt/core.h>

#include "engine/completion/lexer.h"
#include "planner/steps/steps.h"

namespace pastdb::completion {
namespace {

using planner::Operands;
using planner::Place;
using planner::StepInfo;
using Words = std::vector<std::string>;

bool IsPredicate(std::string_view name) {
  return std::ranges::count(planner::Predicates(), name, &planner::PredicateInfo::name) > 0;
}

// The whole query, or the inside of one open bracket.
struct Level {
  const StepInfo* owner = nullptr;  // The step whose arguments these are.
  Operands operands = Operands::kValues;
  std::vector<std::string_view> parameters;  // The owner's parameters not yet named.
  bool is_map = false;
  std::size_t position = 0;

  // The call chain in the argument being typed.
  struct Chain {
    std::vector<std::string_view> names;
    const StepInfo* step = nullptr;  // The last step that is not a modulator.
    bool is_named = false;
    bool is_open = true;  // A word could come next.
  } chain;

  bool IsBeforeStart() const {
    return !chain.names.empty() && chain.names[0] == "g" &&
           (chain.step == nullptr || chain.step->place == Place::kOption ||
            chain.step->place == Place::kDeclaration);
  }
};

// Follows the tokens before the word being typed.
class Context {
 public:
  explicit Context(Space space) : space_(space) {}

  void Add(const Token& token) {
    if (token.kind == Token::Kind::kComment) return;
    if (token.IsSymbolIn("([")) return Open(token.text == "[");
    if (token.IsSymbolIn(")]") && levels_.size() > 1) levels_.pop_back();
    Level& level = levels_.back();
    level.chain.is_open = token.IsSymbolIn(".");
    if (token.IsSymbolIn(",")) {
      ++level.position;
      level.chain = {};
    } else if (token.IsSymbolIn(":")) {
      if (!level.chain.names.empty()) std::erase(level.parameters, level.chain.names[0]);
      level.chain = {.is_named = true};
    } else if (token.kind == Token::Kind::kWord) {
      level.chain.names.push_back(token.text);
    } else if (token.kind == Token::Kind::kText && IsInFirstArgumentOf("call")) {
      if (const StepInfo* called = planner::FindStep(token.text, space_)) {
        levels_[levels_.size() - 2].chain.step = called;
        level.parameters = called->parameters;
      }
    }
  }

  const Level& level() const { return levels_.back(); }
  bool is_outermost() const { return levels_.size() == 1; }

  bool IsInFirstArgumentOf(std::string_view step) const {
    return level().owner != nullptr && level().owner->name == step && level().position == 0 &&
           !level().is_map;
  }

 private:
  void Open(bool is_map) {
    Level& outer = levels_.back();
    Level inner{.is_map = is_map};
    const std::string_view name = outer.chain.names.empty() ? "" : outer.chain.names.back();
    if (is_map) {
      inner.owner = outer.owner;
      inner.parameters = outer.parameters;
    } else if (outer.operands == Operands::kTest && IsPredicate(name)) {
      const bool takes_predicate = name == "not" || name == "and" || name == "or";
      inner.operands = takes_predicate ? Operands::kTest : Operands::kTimes;
    } else if (const StepInfo* step = planner::FindStep(name, space_)) {
      if (name == "with" && outer.IsBeforeStart()) step = &planner::OptionsStep();
      if (step->place != Place::kModulator) outer.chain.step = step;
      inner.owner = step;
      inner.operands = step->operands;
      if (outer.chain.step != nullptr) inner.parameters = outer.chain.step->parameters;
    }
    levels_.push_back(std::move(inner));
  }

  Space space_;
  std::vector<Level> levels_ = std::vector<Level>(1);
};

std::string Opening(std::string_view name, const planner::Description& description) {
  return planner::FormsOf(name, description).front().ends_with("()") ? fmt::format("{}()", name)
                                                                     : fmt::format("{}(", name);
}

Words StepsAt(std::initializer_list<Place> places) {
  Words words;
  for (const StepInfo& step : planner::AllSteps()) {
    if (std::ranges::count(places, step.place) > 0)
      words.push_back(Opening(step.name, step.description));
  }
  return words;
}

Words PredicatesThat(bool join) {
  Words words;
  for (const planner::PredicateInfo& predicate : planner::Predicates()) {
    if (predicate.joins == join) words.push_back(Opening(predicate.name, predicate.description));
  }
  return words;
}

Words Joined(Words words, const Words& more) {
  words.insert(words.end(), more.begin(), more.end());
  return words;
}

Words AfterDot(const Context& context) {
  const Level& level = context.level();
  const std::string_view first = level.chain.names[0];
  const StepInfo* last = level.chain.step;
  if (level.chain.names.size() == 1 && !context.is_outermost()) {
    if (first == "T") return {"id", "label"};
    if (first == "Order") return {"asc", "desc"};
    if (first == "P" || first == "TextP") return PredicatesThat(false);
  }
  if (level.operands == Operands::kTest && IsPredicate(level.chain.names.back()))
    return PredicatesThat(true);
  if (level.IsBeforeStart())
    return StepsAt({Place::kOption, Place::kDeclaration, Place::kAnywhere});
  if (last == nullptr ? first != "__" : last->place == Place::kEnd) return {};
  Words words = StepsAt({Place::kLater, Place::kAnywhere});
  if (last != nullptr && last->most_bys > 0) words.emplace_back("by(");
  for (std::size_t i = 0; last != nullptr && i < last->modulators.size(); ++i) {
    if (last->modulators[i] != "property") words.push_back(fmt::format("{}(", last->modulators[i]));
  }
  if (last != nullptr && !last->parameters.empty()) words.emplace_back("with(");
  return context.is_outermost() ? Joined(words, StepsAt({Place::kEnd})) : words;
}

Words AtStartOfArgument(const Level& level) {
  const bool is_first = level.position == 0;
  const std::string_view owner = level.owner == nullptr ? "" : level.owner->name;
  Words words;
  // with() takes parameter names in quotes, and call() takes them in a map.
  if (!level.chain.is_named && owner != "with" && (owner != "call" || level.is_map)) {
    for (const std::string_view name : level.parameters) words.push_back(fmt::format("{}: ", name));
  }
  switch (level.operands) {
    case Operands::kTimes:
      return Joined(words, {"datetime(", "null"});
    case Operands::kTest:
      if (owner == "has" && is_first) return {"T.id", "T.label"};
      return Joined(PredicatesThat(false), {"datetime(", "false", "true"});
    case Operands::kTraversal:
      return Joined(StepsAt({Place::kLater, Place::kAnywhere}), {"__."});
    case Operands::kSelector:
      if (!is_first) return {"asc", "desc"};
      return Joined(StepsAt({Place::kLater, Place::kAnywhere}),
                    {"__.", "T.id", "T.label", "asc", "desc"});
    default:
      return words;
  }
}

Words InsideQuotes(const Context& context, char quote) {
  Words words;
  if (context.IsInFirstArgumentOf("with")) {
    words.assign(context.level().parameters.begin(), context.level().parameters.end());
  } else if (context.IsInFirstArgumentOf("call")) {
    for (const StepInfo& step : planner::AllSteps()) {
      if (step.bind != nullptr) words.emplace_back(step.name);
    }
  }
  for (std::string& word : words) word += quote;
  return words;
}

}  // namespace

Candidates Matching(Words words, std::string_view begun) {
  std::erase_if(words, [&](const std::string& word) { return !word.starts_with(begun); });
  std::ranges::sort(words);
  return {std::move(words), begun};
}

Candidates CandidatesAfter(std::string_view typed, Space space) {
  std::vector<Token> tokens = Lexer().Read(typed);
  Token begun{Token::Kind::kWord, ""};
  if (!tokens.empty() && tokens.back().text.end() == typed.end() &&
      tokens.back().kind != Token::Kind::kSymbol) {
    begun = tokens.back();
    tokens.pop_back();
  }
  if (begun.kind == Token::Kind::kComment) return {};
  Context context(space);
  for (const Token& token : tokens) context.Add(token);
  const Level& level = context.level();
  if (begun.kind == Token::Kind::kOpenText)
    return Matching(InsideQuotes(context, typed[typed.size() - begun.text.size() - 1]), begun.text);
  if (!level.chain.is_open) return {};
  if (!level.chain.names.empty()) return Matching(AfterDot(context), begun.text);
  return Matching(context.is_outermost() ? Words{"g."} : AtStartOfArgument(level), begun.text);
}

}  // namespace pastdb::completion
