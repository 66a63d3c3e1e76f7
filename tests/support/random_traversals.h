#pragma once

#include <string>

#include "tests/support/random_world.h"

namespace pastdb::testing {

// Each is an anonymous traversal on an edge, with what it means in the model.
struct EdgeTest {
  std::string steps;
  VisitTest passes;
};

struct EdgeKey {
  std::string steps;  // Or the quoted name of a property.
  VisitValue of;
};

// Draws traversals on an edge that suit the data. They refer to `model`, which must outlive them.
class RandomTraversals {
 public:
  RandomTraversals(const BruteForce& model, RandomWorld& world, Random& random)
      : model_(model), world_(world), random_(random) {}

  // Often the time of an edge.
  Micros Time() const;

  // Reads the edge's properties, time or place, or its vertices, or several of them.
  EdgeTest Test() const;

  // What to group edges by.
  EdgeKey Key() const;
  EdgeKey Part() const;
  EdgeKey Cell() const;
  EdgeKey Zone() const;

 private:
  EdgeTest PropertyTest() const;
  EdgeTest TimeTest() const;
  EdgeTest PlaceTest() const;
  EdgeTest VertexTest() const;

  const BruteForce& model_;
  RandomWorld& world_;
  Random& random_;
};

}  // namespace pastdb::testing
