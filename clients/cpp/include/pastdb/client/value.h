#pragma once

#include <chrono>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include "pastdb/client/error.h"

namespace pastdb::client {

using Time = std::chrono::sys_time<std::chrono::microseconds>;
using Null = std::monostate;
using List = std::vector<Value>;
using Map = std::vector<std::pair<Value, Value>>;  // In the server's order.

namespace internal {

template <typename T>
concept Integer = std::integral<T> && !std::same_as<T, bool> && !std::same_as<T, char>;

template <typename T>
concept Text = std::convertible_to<const T&, std::string_view> && !std::is_null_pointer_v<T>;

template <Integer T>
std::int64_t ToInt64(T integer) {
  if (!std::in_range<std::int64_t>(integer)) {
    throw InputError("an integer is above 2^63 - 1; give it as text or as a double");
  }
  return static_cast<std::int64_t>(integer);
}

}  // namespace internal

// A result or a parameter. A vertex is its key, and an edge is a Map.
class Value {
 public:
  using Variant = std::variant<Null, bool, std::int64_t, double, Time, std::string, List, Map>;

  Value() = default;
  // NOLINTBEGIN(google-explicit-constructor)
  Value(Null) {}
  Value(std::nullptr_t) {}
  Value(std::same_as<bool> auto boolean) : variant_(boolean) {}
  Value(internal::Integer auto integer) : variant_(internal::ToInt64(integer)) {}
  Value(std::floating_point auto real) : variant_(static_cast<double>(real)) {}
  template <typename Duration>
  Value(std::chrono::sys_time<Duration> time)
      : variant_(std::chrono::floor<Time::duration>(time)) {}
  Value(const internal::Text auto& text) : variant_(std::string(std::string_view(text))) {}
  Value(List list) : variant_(std::move(list)) {}
  Value(Map map) : variant_(std::move(map)) {}
  // NOLINTEND(google-explicit-constructor)

  // For std::visit.
  const Variant& variant() const { return variant_; }

  // Null unless the value is a T.
  template <typename T>
  const T* If() const {
    return std::get_if<T>(&variant_);
  }

  // Throws InputError unless the value is a T.
  template <typename T>
  const T& As() const {
    if (const T* held = If<T>()) return *held;
    ThrowWrongType();
  }

  // In a map, the value under a text key. Null if there is none.
  PASTDB_EXPORT const Value* Find(std::string_view key) const;

  // As Find, but throws InputError if there is none.
  PASTDB_EXPORT const Value& operator[](std::string_view key) const;

  bool operator==(const Value& other) const { return variant_ == other.variant_; }

 private:
  [[noreturn]] PASTDB_EXPORT void ThrowWrongType() const;

  Variant variant_;
};

// As JSON, with times in ISO 8601.
PASTDB_EXPORT std::string ToJson(const Value& value);

}  // namespace pastdb::client
