#include "executor/scalars/printing.h"

#include <array>
#include <charconv>
#include <cmath>

#include "base/error.h"
#include "base/text.h"
#include "executor/scalars/utf16.h"
#include "model/limits.h"
#include "model/units.h"

namespace pastdb::executor::scalars {
namespace {

std::string JavaDouble(double number) {
  const double size = std::abs(number);
  if (size == 0 || !std::isfinite(size) || (size >= 1e-3 && size < 1e7)) return ScalarText(number);
  std::array<char, 32> buffer{};
  const char* end =
      std::to_chars(buffer.begin(), buffer.end(), number, std::chars_format::scientific).ptr;
  const std::string_view text(buffer.data(), end - buffer.data());
  const std::string_view digits = text.substr(0, text.find('e'));
  return fmt::format("{}{}E{}{}", digits, digits.find('.') < digits.size() ? "" : ".0",
                     size < 1 ? "-" : "", ParseInteger(text.substr(digits.size() + 2)).value());
}

// Java leaves out seconds of 0.
std::string JavaTime(Micros time) {
  std::string text = FormatTime(time);
  if (time % kMinute == 0) text.erase(text.size() - 4, 3);
  return text;
}

}  // namespace

void TextBuilder::Put(std::string_view more) {
  if (text_.size() + more.size() > limits::kRowBytes) {
    FailInput(ErrorCode::kTooLarge, "{}() would make a text of over {}; keep the parts in a list",
              step_, FormatBytes(limits::kRowBytes));
  }
  text_ += more;
}

void TextBuilder::Print(const Value& value) {
  if (const List* items = value.IfItems()) return PrintItems(*items);
  if (const Map* entries = value.IfEntries()) return PrintEntries(*entries);
  switch (value.type()) {
    case Type::kText:
      return Put(value.As<std::string>());
    case Type::kDouble:
      return Put(JavaDouble(value.As<double>()));
    case Type::kTime:
      return Put(JavaTime(value.As<Instant>().micros));
    case Type::kVertex:
      return Put(fmt::format("v[{}]", ElementId(value)));
    case Type::kEdge:
      return Put(fmt::format("e[{}][{}-{}->{}]", ElementId(value),
                             ElementId(PartsOfEdge(value).object), kEdgeLabel,
                             ElementId(PartsOfEdge(value).location)));
    case Type::kProperty:
      return PrintProperty(PartsOfProperty(value));
    case Type::kPath:
      Put("path");
      return PrintItems(PartsOfPath(value).objects);
    case Type::kEntry:
      return PrintEntry(value.part(0), value.part(1));
    case Type::kToken:
      return Print(value.part(0));
    default:
      return Put(ScalarText(value));
  }
}

void TextBuilder::PrintItems(const List& items) {
  Put("[");
  for (const char* separator = ""; const Value& item : items) {
    Put(std::exchange(separator, ", "));
    Print(item);
  }
  Put("]");
}

void TextBuilder::PrintEntry(const Value& key, const Value& item) {
  Print(key);
  Put("=");
  Print(item);
}

void TextBuilder::PrintEntries(const Map& entries) {
  Put("{");
  for (const char* separator = ""; const auto& [key, item] : entries) {
    Put(std::exchange(separator, ", "));
    PrintEntry(key, item);
  }
  Put("}");
}

void TextBuilder::PrintProperty(const PropertyParts& property) {
  constexpr std::size_t kShownUnits = 20;
  constexpr std::string_view kDots = "...";
  TextBuilder whole(step_);
  whole.Print(property.value);
  std::string shown = whole.Take();
  if (Utf16Length(shown) > kShownUnits)
    shown.replace(OffsetOfUnit(shown, kShownUnits - kDots.size()), std::string::npos, kDots);
  Put(fmt::format("{}[{}->{}]", property.owner.type() == Type::kEdge ? "p" : "vp", property.key,
                  shown));
}

}  // namespace pastdb::executor::scalars
