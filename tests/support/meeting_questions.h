#pragma once

#include "tests/support/questioner.h"

namespace pastdb::testing {

// The steps that compare all traces with each other.
class MeetingQuestions : public Questioner {
 public:
  explicit MeetingQuestions(const Questioner& questioner) : Questioner(questioner) {}

  // Both return the number of meetings among all objects.
  std::size_t Run() const;
  std::size_t Run(MeetingRule rule) const;

 private:
  // The order of these rows may depend on the plan and on spilling.
  void ExpectRows(const std::string& steps, const List& wanted) const;

  void ExpectSimilar(MeetingRule rule) const;
};

}  // namespace pastdb::testing
