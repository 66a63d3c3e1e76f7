#pragma once

#include <functional>
#include <map>

#include "tests/support/questioner.h"

namespace pastdb::testing {

// The steps that walk along a trace, for all objects and for a few.
class WalkQuestions : public Questioner {
 public:
  explicit WalkQuestions(const Questioner& questioner)
      : Questioner(questioner), traces_(model_.Traces()) {}

  // Returns the number of rows that each step gave for all objects.
  std::map<std::string, std::size_t> Run() const;

  // Drops or marks some edges by a query, and returns the edit that the query should have made.
  Edit ChangeEdges() const;

 private:
  struct Walk {
    std::string steps;
    std::function<List(const Visits&)> rows_of;
  };

  struct OutlierRule {
    std::string steps;
    SpeedLimit limit;
    std::size_t max_run = 0;
  };

  std::size_t ExpectWalk(const Walk& walk) const;
  OutlierRule NextOutlierRule() const;

  Walk Legs() const;
  Walk Stays() const;
  Walk Trips() const;
  Walk Episodes() const;
  Walk Outliers() const;
  static Walk LastSeen();
  std::size_t At() const;

  std::map<std::string, Visits> traces_;
};

}  // namespace pastdb::testing
