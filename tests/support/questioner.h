#pragma once

#include <algorithm>

#include "cli/terminal.h"
#include "tests/support/random_world.h"
#include "tests/support/results.h"

namespace pastdb::testing {

// One random window and set of thresholds, asked of the database under every plan.
class Questioner {
 public:
  Questioner(const Service& database, const BruteForce& all, RandomWorld& world, Random& random)
      : database_(database), world_(world), random_(random), model_(all) {
    if (random.Chance(0.5)) {
      const auto [from, to] = std::ranges::minmax({world.NextTime(), world.NextTime()});
      model_ = all.During({from, to});
      source_ = fmt::format(".during('{}', '{}')", FormatTime(from), FormatTime(to));
    }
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

  template <typename Test>
  std::int64_t CountVisits(Test test) const {
    return std::ranges::count_if(model_.visits(), test);
  }

  std::string Start() const { return fmt::format(".objects({})", cli::GremlinQuoted(object_)); }

  const Service& database_;
  RandomWorld& world_;
  Random& random_;
  BruteForce model_;
  std::string source_;
  std::string object_;
  std::string other_;
  std::string location_;
};

}  // namespace pastdb::testing
