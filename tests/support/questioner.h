#pragma once

#include <algorithm>

#include "cli/terminal.h"
#include "tests/support/random_traversals.h"
#include "tests/support/results.h"

namespace pastdb::testing {

// One random window, set of tests for only(), and set of thresholds, asked of the database under
// every plan. `all` must outlive this object.
class Questioner {
 public:
  Questioner(const Service& database, const BruteForce& all, RandomWorld& world, Random& random)
      : database_(database),
        world_(world),
        random_(random),
        traversals_(all, world, random),
        model_(all) {
    model_.RankDuplicates();
    edge_ = NameOf(Pick(random, model_.visits()));
    Lines options;
    if (random.Chance(0.5)) {
      const auto [from, to] = std::ranges::minmax({traversals_.Time(), traversals_.Time()});
      model_ = model_.During({from, to});
      options.push_back(fmt::format(".during('{}', '{}')", FormatTime(from), FormatTime(to)));
    }
    for (auto left = Pick<int>(random, {0, 0, 0, 1, 1, 2}); left > 0; --left) {
      const EdgeTest test = traversals_.Test();
      model_ = model_.Only(test.passes);
      options.insert(random.Chance(0.5) ? options.begin() : options.end(),
                     fmt::format(".only({})", test.steps));
    }
    for (const std::string& option : options) source_ += option;
    object_ = Pick(random, all.visits()).object;
    other_ = Pick(random, all.visits()).object;
    location_ = Pick(random, all.visits()).location;
  }

 protected:
  // Every plan must give the same results in the same order, and so must a run that spills.
  List Results(const std::string& steps) const {
    INFO("g" << source_ << steps);
    List chosen = Ask(database_, "g" + source_ + steps);
    constexpr std::size_t kTiny = 250;
    for (const auto& [partitions, spill_after_bytes] :
         std::initializer_list<std::pair<const char*, std::size_t>>{
             {"KT", SIZE_MAX}, {"ST", SIZE_MAX}, {"KT+ST", SIZE_MAX}, {"KT+ST", kTiny}}) {
      CAPTURE(partitions, spill_after_bytes);
      const QueryOptions options{.spill_after_bytes = spill_after_bytes};
      const std::string forced =
          fmt::format("g.with('partitions', '{}'){}{}", partitions, source_, steps);
      // A cluster answers node by node, and a repair may have ended since the first answer.
      if (AsJson(Ask(database_, forced, options)) == AsJson(chosen)) continue;
      const Lines before = Sorted(AsJson(chosen));
      chosen = Ask(database_, "g" + source_ + steps);
      REQUIRE(Sorted(AsJson(chosen)) == before);
      REQUIRE(AsJson(Ask(database_, forced, options)) == AsJson(chosen));
    }
    return chosen;
  }

  void Expect(const std::string& steps, const List& wanted) const {
    INFO("g" << source_ << steps);
    REQUIRE(AsJson(Results(steps)) == AsJson(wanted));
  }

  void ExpectInAnyOrder(const std::string& steps, const List& wanted) const {
    INFO("g" << source_ << steps);
    REQUIRE(Sorted(AsJson(Results(steps))) == Sorted(AsJson(wanted)));
  }

  // Doubles need only be close, since the model rounds and adds them in its own way.
  static void RequireClose(const List& got, const List& wanted) {
    const auto [mine, theirs] = std::ranges::mismatch(got, wanted, IsClose);
    const auto row = mine - got.begin();
    CAPTURE(got.size(), wanted.size(), row);
    if (mine == got.end() && theirs == wanted.end()) return;
    FAIL("got    " << (mine == got.end() ? "no more" : JsonText(*mine)) << "\nwanted "
                   << (theirs == wanted.end() ? "no more" : JsonText(*theirs)));
  }

  void ExpectClose(const std::string& steps, const List& wanted) const {
    INFO("g" << source_ << steps);
    RequireClose(Results(steps), wanted);
  }

  template <typename Test>
  std::int64_t CountVisits(Test test) const {
    return std::ranges::count_if(model_.visits(), test);
  }

  std::string Start() const { return fmt::format(".objects({})", cli::GremlinQuoted(object_)); }

  const Service& database_;
  RandomWorld& world_;
  Random& random_;
  RandomTraversals traversals_;
  BruteForce model_;  // Has only the edges that `source_` shows.
  std::string source_;
  std::string object_;
  std::string other_;
  std::string location_;
  EdgeName edge_;  // Perhaps a hidden one.

 private:
  static bool IsClose(const Value& got, const Value& wanted) {
    if (got.type() == Type::kDouble && wanted.type() == Type::kDouble)
      return got.As<double>() == Approx(wanted.As<double>()).epsilon(1e-8).margin(1e-6);
    if (got.type() != Type::kMap || wanted.type() != Type::kMap) return got == wanted;
    return std::ranges::equal(got.As<Map>(), wanted.As<Map>(), [&](const auto& a, const auto& b) {
      if (a.first != b.first) return false;
      if (a.first != Value("speed") || a.second.type() != Type::kDouble ||
          b.second.type() != Type::kDouble)
        return IsClose(a.second, b.second);
      // A very short leg magnifies the rounding of its distance.
      const double seconds = std::min(1.0, wanted.Find("duration").As<double>());
      return IsClose(a.second.template As<double>() * seconds,
                     b.second.template As<double>() * seconds);
    });
  }
};

}  // namespace pastdb::testing
