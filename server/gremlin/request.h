#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "model/value.h"

// A request of the Gremlin Server protocol, whichever format it came in.
namespace pastdb::server::gremlin {

struct Term {
  enum class Kind : std::uint8_t {
    kScalar,     // `value`.
    kList,       // `items`. Also used for a set, with `is_set`.
    kMap,        // `items`, with keys and values alternating.
    kElement,    // A vertex, an edge or a property. `items` holds its id, if any.
    kToken,      // The constant `value` of the enumeration `name`, as in T.id.
    kPredicate,  // The function `value` of `name`, P or TextP, with the arguments `items`.
    kStep,       // `name`, with the arguments `items`.
    kTraversal,  // `items` are steps, with the source's steps first.
    kStrategy,   // The class `name`. Its settings are `items`, as in a map.
    kLambda,
  };

  Kind kind = Kind::kScalar;
  Value value = Null{};
  std::string name;
  std::vector<Term> items;
  bool is_set = false;

  // Null unless the term is a scalar of type T.
  template <typename T>
  const T* If() const {
    return kind == Kind::kScalar ? value.If<T>() : nullptr;
  }

  // In a map, the value for a text key, or null.
  Term* Find(std::string_view key);
};

struct Request {
  std::string id;  // A UUID.
  std::string op;
  std::string processor;
  Term arguments{Term::Kind::kMap};
};

// Helpers for the readers of both formats. Failures throw ErrorClass::kInput.

// Fails once a request has too many values.
void CheckValueCount(std::size_t count);

Instant InstantOfMillis(std::int64_t millis);
Instant CheckedInstant(std::int64_t seconds, std::int64_t nanos);

// A strategy without settings, from the name of its class with or without the package.
Term StrategyNamed(std::string_view class_name);

[[noreturn]] void FailUnknownType(std::string_view type);

}  // namespace pastdb::server::gremlin
