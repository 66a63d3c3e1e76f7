#pragma once

#include <bit>
#include <cstdint>
#include <string>
#include <string_view>

#include "model/value.h"

namespace pastdb::io {

// One value of a table that is being read: absent, text, a boolean, an integer, a finite double or
// an instant. A cell does not own its text.
class Cell {
 public:
  Cell() = default;

  // A boolean, number or time, with the word that a Column has for it.
  Cell(Type type, std::uint64_t word) : word_(word), type_(type) {}

  // Text that the format declares to be text, so "12" is no number and "NA" is no missing value.
  static Cell Text(std::string_view text) { return {text, false}; }

  // Text from a format without types, whose type the importer infers.
  static Cell Untyped(std::string_view text) { return {text, true}; }

  Type type() const { return type_; }
  bool is_untyped() const { return is_untyped_; }
  std::uint64_t word() const { return word_; }

  // Empty unless the type is text.
  std::string_view text() const {
    return type_ == Type::kText ? std::string_view(text_, size_) : std::string_view();
  }

  // The plain text of a cell of any type.
  std::string ToString() const {
    const auto integer = static_cast<std::int64_t>(type_ == Type::kText ? 0 : word_);
    if (type_ == Type::kBoolean) return ScalarText(integer != 0);
    if (type_ == Type::kInteger) return ScalarText(integer);
    if (type_ == Type::kDouble) return ScalarText(std::bit_cast<double>(integer));
    return type_ == Type::kTime ? FormatTime(integer) : std::string(text());
  }

 private:
  Cell(std::string_view text, bool is_untyped)
      : text_(text.data()),
        size_(static_cast<std::uint32_t>(text.size())),
        type_(Type::kText),
        is_untyped_(is_untyped) {}

  union {
    std::uint64_t word_ = 0;
    const char* text_;
  };
  std::uint32_t size_ = 0;
  Type type_ = Type::kAbsent;
  bool is_untyped_ = false;
};

}  // namespace pastdb::io
