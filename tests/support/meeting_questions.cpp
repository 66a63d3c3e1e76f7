#include "tests/support/meeting_questions.h"

#include <fmt/ranges.h>

namespace pastdb::testing {
namespace {

std::string ThresholdsOf(MeetingRule rule) {
  return fmt::format("time: '{}ms', distance: '{}m', minPlaces: {}", rule.time / 1000, rule.metres,
                     rule.min_places);
}

std::int64_t PairsIn(const List& meetings) {
  std::int64_t pairs = 0;
  for (const Value& row : meetings) pairs += row.Find("count").As<std::int64_t>();
  return pairs;
}

}  // namespace

void MeetingQuestions::ExpectRows(const std::string& steps, const List& wanted) const {
  constexpr std::size_t kTiny = 250;
  const Lines lines = Sorted(AsJson(wanted));
  for (const auto& [plan, spill_after_bytes] :
       std::initializer_list<std::pair<const char*, std::size_t>>{
           {"", SIZE_MAX},
           {".with('partitions', 'KT')", SIZE_MAX},
           {".with('partitions', 'ST')", SIZE_MAX},
           {"", kTiny}}) {
    const std::string query = fmt::format("g{}{}{}", plan, source_, steps);
    CAPTURE(query, spill_after_bytes);
    const Lines got =
        Sorted(AsJson(Ask(database_, query, {.spill_after_bytes = spill_after_bytes})));
    const auto [mine, theirs] = std::ranges::mismatch(got, lines);
    CAPTURE(got.size(), lines.size());
    REQUIRE((mine == got.end() ? "no more" : *mine) ==
            (theirs == lines.end() ? "no more" : *theirs));
  }
}

std::size_t MeetingQuestions::Run() const {
  MeetingRule rule{world_.NextGap(), world_.NextMetres()};
  rule.gap = rule.time + (random_.Chance(0.5) ? 0 : world_.NextGap());
  if (random_.Chance(0.3)) rule.min = world_.NextGap();
  rule.min_places = Pick<std::size_t>(random_, {1, 1, 2, 4});
  return Run(rule);
}

std::size_t MeetingQuestions::Run(MeetingRule rule) const {
  const std::string step = fmt::format(".meetings({}, gap: '{}ms', min: '{}ms')",
                                       ThresholdsOf(rule), rule.gap / 1000, rule.min / 1000);
  const List all = model_.Meetings(model_.objects(), rule);
  ExpectRows(".objects()" + step, all);
  ExpectRows(".objects()" + step + ".groups()", BruteForce::Groups(all));
  ExpectRows(".objects()" + step + ".summarize(n: count(), pairs: values('count').sum())",
             {Map{{"n", std::ssize(all)}, {"pairs", all.empty() ? Value(Null{}) : PairsIn(all)}}});

  std::set<std::string> some{object_, other_};
  for (const std::string& object : model_.objects()) {
    if (random_.Chance(0.3)) some.insert(object);
  }
  for (const std::set<std::string>& inputs : {some, std::set{object_}}) {
    Lines keys{cli::GremlinQuoted(object_)};
    for (const std::string& key : inputs) keys.push_back(cli::GremlinQuoted(key));
    const List wanted = model_.Meetings(inputs, rule);
    const std::string start = fmt::format(".objects({})", fmt::join(keys, ", "));
    ExpectRows(start + step, wanted);
    if (inputs.size() == 1)
      ExpectRows(start + ".map(__" + step + ".count())", List(2, std::ssize(wanted)));
  }

  if (other_ != object_) {
    const std::string other = cli::GremlinQuoted(other_);
    const std::string thresholds = fmt::format("'{}ms', '{}m'", rule.time / 1000, rule.metres);
    const List rows =
        Ask(database_, fmt::format("g{}{}.meetings({}).where(select('other').has('key', {}))",
                                   source_, Start(), thresholds, other));
    Expect(fmt::format("{}.similarity({}, {})", Start(), other, thresholds), {PairsIn(rows)});
  }
  ExpectSimilar(rule);
  return all.size();
}

// A pair that meets with no limit on the gap has one meeting, whose count is its score.
void MeetingQuestions::ExpectSimilar(MeetingRule rule) const {
  rule.gap = kEndOfTime - kStartOfTime;
  rule.min = 0;
  List wanted;
  for (const std::string& object : model_.objects()) {
    List meetings = model_.Meetings({object}, rule);
    std::ranges::stable_sort(meetings, std::greater(),
                             [](const Value& row) { return row.Find("count").As<std::int64_t>(); });
    for (const Value& row : meetings) {
      wanted.emplace_back(
          Map{{"a", object}, {"object", row.Find("other")}, {"score", row.Find("count")}});
    }
  }
  Expect(fmt::format(".objects().order().as('a').similar({}).select('a', 'object', 'score')",
                     ThresholdsOf(rule)),
         wanted);
}

}  // namespace pastdb::testing
