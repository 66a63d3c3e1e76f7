#pragma once

#include <array>
#include <charconv>
#include <chrono>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <span>
#include <string_view>
#include <variant>

#include "pastdb/client/value.h"

// The arguments of a Writer. Like std::string_view, they do not own their text.
namespace pastdb::client {

// NOLINTBEGIN(google-explicit-constructor)

// Text, or an integer that stands for its decimal text.
class Key {
 public:
  Key(const internal::Text auto& text) : text_(text) {}
  Key(internal::Integer auto integer) {
    const char* end = std::to_chars(digits_.data(), digits_.data() + digits_.size(), integer).ptr;
    digit_count_ = static_cast<std::uint8_t>(end - digits_.data());
  }

  std::string_view text() const {
    return digit_count_ == 0 ? text_ : std::string_view(digits_.data(), digit_count_);
  }

 private:
  std::string_view text_;
  std::array<char, 20> digits_{};
  std::uint8_t digit_count_ = 0;
};

// WGS84 degrees.
struct Point {
  double lat = 0;
  double lon = 0;
};

// An edge's location: a named location, a raw point, or a named location with its coordinates.
struct Place {
  Place() = default;  // On a plane: the raw point at the properties `x` and `y`.
  Place(const std::convertible_to<Key> auto& location) : key(location) {}
  Place(Point raw) : point(raw) {}
  Place(Key location, Point at) : key(location), point(at) {}

  std::optional<Key> key;
  std::optional<Point> point;
};

// The value of a property. Null leaves the property out.
class Scalar {
 public:
  using Variant = std::variant<Null, bool, std::int64_t, double, Time, std::string_view>;

  Scalar(Null) {}
  Scalar(std::nullptr_t) {}
  Scalar(std::same_as<bool> auto boolean) : variant_(boolean) {}
  Scalar(internal::Integer auto integer) : variant_(internal::ToInt64(integer)) {}
  Scalar(std::floating_point auto real) : variant_(static_cast<double>(real)) {}
  template <typename Duration>
  Scalar(std::chrono::sys_time<Duration> time)
      : variant_(std::chrono::floor<Time::duration>(time)) {}
  Scalar(const internal::Text auto& text) : variant_(std::string_view(text)) {}

  const Variant& variant() const { return variant_; }

 private:
  Variant variant_;
};

struct Property {
  std::string_view name;
  Scalar value;
};

// A list in braces, or an array or vector. Use it only as an argument.
class Properties {
 public:
  Properties() = default;
  Properties(std::initializer_list<Property> list) : items_(list.begin(), list.size()) {}
  template <typename Range>
    requires std::convertible_to<const Range&, std::span<const Property>>
  Properties(const Range& range) : items_(range) {}

  std::span<const Property> items() const { return items_; }

 private:
  std::span<const Property> items_;
};

// NOLINTEND(google-explicit-constructor)

}  // namespace pastdb::client
