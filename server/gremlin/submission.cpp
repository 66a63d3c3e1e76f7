#include "server/gremlin/submission.h"

#include <algorithm>
#include <utility>

#include "base/error.h"
#include "base/text.h"
#include "server/gremlin/bytecode.h"

namespace pastdb::server::gremlin {
namespace {

[[noreturn]] void FailStateful() {
  FailInput(
      "pastdb has no sessions or transactions; connect without a session and leave out tx(), "
      "since each traversal is atomic by itself");
}

template <typename Visit>
void ForEachSetting(std::vector<Term>& entries, Visit visit) {
  for (std::size_t at = 0; at < entries.size(); at += 2) {
    const auto* name = entries[at].If<std::string>();
    if (name == nullptr) FailInput("the name of an argument, an option or a binding must be text");
    visit(*name, entries[at + 1]);
  }
}

std::vector<Term>& EntriesOf(std::string_view name, Term& map) {
  if (map.kind != Term::Kind::kMap) FailInput("{} must be a map", Quoted(name));
  return map.items;
}

std::int64_t IntegerFrom(std::int64_t least, std::string_view name, const Term& term) {
  const auto* integer = term.If<std::int64_t>();
  if (integer == nullptr || *integer < least) {
    FailInput("{} must be an integer from {}", Quoted(name), least);
  }
  return *integer;
}

std::string ChoiceOf(const std::vector<std::string>& choices, std::string_view name,
                     const Term& term) {
  const auto* text = term.If<std::string>();
  if (text == nullptr || std::ranges::count(choices, *text) == 0) {
    FailInput("pastdb has no {} {}; it has {}", name, text == nullptr ? "like that" : Quoted(*text),
              QuotedList(choices));
  }
  return *text;
}

// Applies an option from the request's arguments or g.with(). Returns false if it is unknown.
bool ApplyRequestOption(const std::string& name, const Term& value, Submission& submission) {
  if (name == "evaluationTimeout" || name == "scriptEvaluationTimeout") {
    const std::int64_t millis = std::min(IntegerFrom(0, name, value), kEndOfTime / 1000);
    submission.options.timeout = millis == 0 ? std::nullopt : std::optional(millis * 1000);
  } else if (name == "batchSize") {
    submission.batch_size = IntegerFrom(1, name, value);
  } else if (name == "materializeProperties") {
    const bool is_whole = ChoiceOf({"all", "tokens"}, name, value) == "all";
    submission.options.elements = is_whole ? Elements::kWhole : Elements::kReferences;
  } else {
    return name == "requestId" || name == "userAgent";  // Accepted and ignored.
  }
  return true;
}

void Bind(std::vector<Term>& bindings, Map& parameters) {
  ForEachSetting(bindings, [&](const std::string& name, const Term& term) {
    std::optional<Value> value = PlainValueOf(term, /*takes_elements=*/true);
    if (!value) {
      FailInput(
          "the binding {} must be text, a number, a boolean, a time, an element, or a list or map "
          "of those; write steps, predicates and tokens in the query",
          Quoted(name));
    }
    parameters.emplace_back(name, std::move(*value));
  });
}

void ApplyArgument(const std::string& name, Term& value, Submission& submission) {
  if (name == "gremlin" || name == "accept" || value.If<Null>() != nullptr) return;
  if (name == "session" || name == "manageTransaction") FailStateful();
  if (name == "bindings") {
    Bind(EntriesOf(name, value), submission.options.parameters);
  } else if (name == "aliases") {
    for (const Term& alias : EntriesOf(name, value)) ChoiceOf({"g"}, "traversal source", alias);
  } else if (name == "language") {
    ChoiceOf({"gremlin-lang", "gremlin-groovy"}, name, value);
  } else if (!ApplyRequestOption(name, value, submission)) {
    FailInput("pastdb does not know the request's argument {}; leave it out", Quoted(name));
  }
}

// A driver packs each g.with() into an OptionsStrategy. Options that are not about the request are
// turned back into with() steps.
Term WithOptionsUnpacked(Term traversal, Submission& submission) {
  Term unpacked{Term::Kind::kTraversal};
  const auto unpack = [&](const std::string& name, Term& value) {
    if (ApplyRequestOption(name, value, submission)) return;
    Term& step = unpacked.items.emplace_back(Term{.kind = Term::Kind::kStep, .name = "with"});
    step.items.push_back({.value = name});
    step.items.push_back(std::move(value));
  };
  const auto is_options = [](const Term& term) {
    return term.kind == Term::Kind::kStrategy && term.name == "OptionsStrategy";
  };
  for (Term& step : traversal.items) {
    if (step.name == "tx") FailStateful();
    if (step.name == "withStrategies") {
      for (Term& strategy : step.items) {
        if (is_options(strategy)) ForEachSetting(strategy.items, unpack);
      }
      std::erase_if(step.items, is_options);
      if (step.items.empty()) continue;
    }
    unpacked.items.push_back(std::move(step));
  }
  // withSideEffect() is bound as a step, so the options go before it.
  const auto sets_source = [](const Term& step) {
    return step.name == "with" || step.name == "withStrategies" || step.name == "withSideEffect";
  };
  std::stable_partition(unpacked.items.begin(),
                        std::ranges::find_if_not(unpacked.items, sets_source),
                        [](const Term& step) { return step.name != "withSideEffect"; });
  return unpacked;
}

}  // namespace

Submission SubmissionOf(Request request) {
  if (request.processor == "session") FailStateful();
  ChoiceOf({"", "traversal"}, "processor", {.value = request.processor});
  Submission submission;
  const bool is_bytecode =
      ChoiceOf({"bytecode", "eval", "authentication"}, "op", {.value = request.op}) == "bytecode";
  ForEachSetting(request.arguments.items, [&](const std::string& name, Term& value) {
    ApplyArgument(name, value, submission);
  });
  Term* gremlin = request.arguments.Find("gremlin");
  if (!is_bytecode && gremlin != nullptr && gremlin->If<std::string>() != nullptr) {
    submission.text = *gremlin->If<std::string>();
  } else if (is_bytecode && gremlin != nullptr && gremlin->kind == Term::Kind::kTraversal) {
    Script script = ScriptOf(WithOptionsUnpacked(std::move(*gremlin), submission));
    submission.bytecode = std::make_shared<const planner::Statement>(std::move(script.syntax));
    submission.text = submission.bytecode->text();
    submission.options.parameters = std::move(script.parameters);
  } else {
    FailInput("the op {} needs {} as its argument 'gremlin'", Quoted(request.op),
              is_bytecode ? "bytecode" : "text");
  }
  return submission;
}

}  // namespace pastdb::server::gremlin
