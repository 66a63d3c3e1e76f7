#pragma once

#include "tests/support/questioner.h"

namespace pastdb::testing {

// summarize(), and the steps that give it keys.
class TableQuestions : public Questioner {
 public:
  explicit TableQuestions(const Questioner& questioner) : Questioner(questioner) {}

  void Run() const;

 private:
  void Keys() const;
  void Distances() const;
  void TableOfEdges() const;
  void TableOfLegs() const;
};

}  // namespace pastdb::testing
