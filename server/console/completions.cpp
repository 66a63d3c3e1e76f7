#include "engine/completion/candidates.h"
#include "model/limits.h"
#include "planner/steps/steps.h"
#include "server/console/routes.h"

namespace pastdb::server::console {
namespace {

// Help for each step and predicate named by a candidate such as `has(`.
List HelpOn(std::string_view word) {
  List help;
  const std::size_t bracket = word.find('(');
  const auto add_from = [&](const auto& table) {
    for (const auto& each : table) {
      if (bracket == std::string_view::npos || each.name != word.substr(0, bracket)) continue;
      const std::vector<std::string> forms = planner::FormsOf(each.name, each.description);
      help.emplace_back(Map{{"forms", List(forms.begin(), forms.end())},
                            {"meaning", std::string(each.description.meaning)},
                            {"example", std::string(each.description.example)}});
    }
  };
  add_from(planner::AllSteps());
  add_from(planner::Predicates());
  return help;
}

}  // namespace

HttpResponse Completions(const Call& call) {
  if (call.request.body.size() > limits::kCompletedBytes) {
    FailInput(ErrorCode::kTooLarge, "only the first {} bytes of a query are completed",
              FormatCount(limits::kCompletedBytes));
  }
  const Body body(JsonOf(call), {"typed"});
  const auto [words, begun] =
      completion::CandidatesAfter(*body.Member<std::string>("typed"), call.gateway.space());
  List candidates;
  for (const std::string& word : words)
    candidates.emplace_back(Map{{"word", word}, {"help", HelpOn(word)}});
  return Json(Map{{"begun", std::string(begun)}, {"candidates", std::move(candidates)}});
}

}  // namespace pastdb::server::console
