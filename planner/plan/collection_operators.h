#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "planner/plan/selector.h"

// The operators on lists, sets and trees, and the one that samples traversers.
namespace pastdb::planner {

// Maps each traverser, mostly a list, a set or a path, to a function of its items.
struct ListFunction {
  enum class Kind : std::uint8_t {
    // `by` gives a second collection.
    kCombine,
    kDifference,
    kDisjunct,
    kIntersect,
    kMerge,
    kProduct,
    // `by` is a constant: the delimiter, or the number of items.
    kConjoin,
    kSample,
    // `by` is unused.
    kReverse,
    kIndex,
    kIndexAsMap,
    kToSet,
    kOnlyLists,  // Drops every traverser that is no list, set or path.
  };

  Kind kind = Kind::kCombine;
  Selector by;

  // The step that it comes from.
  std::string_view name() const {
    constexpr auto kNames = std::to_array<std::string_view>(
        {"combine", "difference", "disjunct", "intersect", "merge", "product", "conjoin", "sample",
         "reverse", "index", "index", "dedup", "lists"});
    return kNames.at(static_cast<std::size_t>(kind));
  }
};

// Keeps `count` traversers, drawn without replacement, in their input order.
struct Sample {
  enum class Stage : std::uint8_t {
    kWhole,
    kPartial,  // Emits each traverser with the lot that it drew.
    kFinal,    // Chooses among the output of kPartial, by those lots.
  };

  std::uint64_t count = 0;
  Selector by;  // The weight.
  Stage stage = Stage::kWhole;
};

// Takes paths, and emits one tree in which they share their common beginnings.
struct Tree {};

}  // namespace pastdb::planner
