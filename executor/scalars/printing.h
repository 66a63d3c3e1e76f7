#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "model/elements.h"
#include "model/value.h"

namespace pastdb::executor::scalars {

// Builds the text that a step gives. Throws if it would pass the limit of stored texts.
class TextBuilder {
 public:
  // `step` is for errors, and must outlive the builder.
  explicit TextBuilder(std::string_view step) : step_(step) {}

  void Put(std::string_view more);

  // Appends what toString() gives in TinkerPop. Every vertex in `value` must be a Type::kVertex.
  void Print(const Value& value);

  std::string Take() { return std::move(text_); }

 private:
  void PrintItems(const List& items);
  void PrintEntry(const Value& key, const Value& item);
  void PrintEntries(const Map& entries);
  void PrintProperty(const PropertyParts& property);

  std::string_view step_;
  std::string text_;
};

}  // namespace pastdb::executor::scalars
