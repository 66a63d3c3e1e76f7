#pragma once

#include <functional>

#include "tests/support/questioner.h"

namespace pastdb::testing {

// The steps that go beyond the paper's four.
class FurtherQuestions : public Questioner {
 public:
  using Questioner::Questioner;

  void AskFurther() const;

 private:
  void ExpectPlaces(const std::string& filter, const std::function<bool(Point)>& covers) const;
  Point Wrapped(Point point) const;
  double Eastward(Point from, Point to) const;

  void NearAndBox() const;
  void Area() const;
  void LastSeen() const;
  void Encounters() const;
  void Contacts() const;
  void Flows() const;
  void Buckets() const;
};

}  // namespace pastdb::testing
