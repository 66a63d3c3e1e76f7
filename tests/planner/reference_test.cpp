// The tables of docs/queries.md are made here, from the descriptions of steps and predicates.

#include <algorithm>
#include <map>

#include "planner/steps/steps.h"
#include "tests/support/loaded.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

using planner::Place;
using planner::StepInfo;

std::string RowOf(std::string_view name, const planner::Description& description) {
  std::string forms;
  for (const std::string& form : planner::FormsOf(name, description))
    forms += fmt::format("{}`{}`", forms.empty() ? "" : ", ", form);
  return fmt::format("| {} | {} | `{}` |\n", forms, description.meaning, description.example);
}

std::string SectionOf(const StepInfo& step) {
  if (step.place == Place::kOption) return "options";
  if (step.place == Place::kEnd) return "endings";
  const std::multimap<std::string, std::span<const StepInfo>> tables{
      {"questions", planner::PaperSteps()},   {"traces", planner::TraceSteps()},
      {"movement", planner::MovementSteps()}, {"places", planner::PlaceSteps()},
      {"places", planner::TimeSteps()},       {"moving", planner::MoveSteps()},
      {"filtering", planner::FilterSteps()},  {"filtering", planner::SampleSteps()},
      {"lists", planner::ListSteps()},        {"shaping", planner::ShapeSteps()},
      {"reducing", planner::ReduceSteps()},   {"branching", planner::BranchSteps()},
      {"computing", planner::ScalarSteps()},  {"text", planner::StringSteps()},
      {"writing", planner::WriteSteps()},     {"effects", planner::EffectSteps()},
      {"tables", planner::SummarySteps()},    {"meetings", planner::MeetingSteps()}};
  for (const auto& [section, table] : tables) {
    if (std::ranges::count(table, step.name, &StepInfo::name) > 0) return section;
  }
  return "adjusting";
}

std::string WithFreshTables(std::string page) {
  std::map<std::string, std::string> rows;
  for (const StepInfo& step : planner::AllSteps())
    rows[SectionOf(step)] += RowOf(step.name, step.description);
  for (const planner::PredicateInfo& predicate : planner::Predicates())
    rows["predicates"] += RowOf(predicate.name, predicate.description);
  for (const auto& [section, table] : rows) {
    const std::string mark = fmt::format("<!-- make docs: {} -->\n", section);
    CAPTURE(mark);
    const std::size_t begin = page.find(mark);
    const std::size_t end = page.find("<!-- end -->", begin);
    REQUIRE(end != std::string::npos);
    page.replace(begin, end - begin,
                 fmt::format("{}\n| {} | Meaning | Example |\n|---|---|---|\n{}\n", mark,
                             section == "predicates" ? "Predicate" : "Step", table));
  }
  return page;
}

TEST_CASE("The reference matches the step descriptions", "[reference]") {
  const std::string path = PASTDB_SOURCE "/docs/queries.md";
  const std::string fresh = WithFreshTables(ReadFile(path));
  if (std::getenv("PASTDB_REWRITE_DOCS") != nullptr) WriteFile(path, fresh);
  INFO("docs/queries.md differs from the descriptions in planner/; run `make docs`");
  CHECK((ReadFile(path) == fresh));
}

TEST_CASE("Every step and predicate has an example that uses it and runs", "[reference]") {
  const Loaded shoppers(io::workloads::Shoppers({100, 10, 70}));
  const auto check = [&](const auto& table) {
    for (const auto& each : table) {
      const std::string example(each.description.example);
      CAPTURE(each.name, example);
      CHECK(each.description.meaning.ends_with('.'));
      CHECK_THAT(example, Contains(fmt::format("{}(", each.name)));
      CHECK_NOTHROW(Ask(shoppers.database, example));
    }
  };
  check(planner::AllSteps());
  check(planner::Predicates());
}

}  // namespace
}  // namespace pastdb::testing
