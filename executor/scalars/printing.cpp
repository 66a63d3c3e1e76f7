// The functions that print values, as toString() does in TinkerPop.

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include "base/error.h"
#include "base/text.h"
#include "executor/scalars/functions.h"
#include "executor/scalars/utf16.h"
#include "model/elements.h"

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

class JavaPrinter {
 public:
  explicit JavaPrinter(const Arguments& in) : in_(in) {}

  std::string Take() { return std::move(text_); }

  void Print(const Value& value) {
    if (const List* items = value.IfItems()) return Items(*items);
    if (const Map* entries = value.IfEntries()) return Entries(*entries);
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
        return Property(PartsOfProperty(value));
      case Type::kPath:
        Put("path");
        return Items(PartsOfPath(value).objects);
      case Type::kEntry:
        return Entry(value.part(0), value.part(1));
      case Type::kToken:
        return Print(value.part(0));
      default:
        return Put(ScalarText(value));
    }
  }

 private:
  void Put(std::string_view more) { in_.Append(text_, more); }

  void Items(const List& items) {
    Put("[");
    for (const char* separator = ""; const Value& item : items) {
      Put(std::exchange(separator, ", "));
      Print(item);
    }
    Put("]");
  }

  void Entry(const Value& key, const Value& item) {
    Print(key);
    Put("=");
    Print(item);
  }

  void Entries(const Map& entries) {
    Put("{");
    for (const char* separator = ""; const auto& [key, item] : entries) {
      Put(std::exchange(separator, ", "));
      Entry(key, item);
    }
    Put("}");
  }

  void Property(const PropertyParts& property) {
    constexpr std::size_t kShownUnits = 20;
    constexpr std::string_view kDots = "...";
    JavaPrinter inner(in_);
    inner.Print(property.value);
    std::string shown = inner.Take();
    if (Utf16Length(shown) > kShownUnits)
      shown.replace(OffsetOfUnit(shown, kShownUnits - kDots.size()), std::string::npos, kDots);
    Put(fmt::format("{}[{}->{}]", property.owner.type() == Type::kEdge ? "p" : "vp", property.key,
                    shown));
  }

  const Arguments& in_;
  std::string text_;
};

}  // namespace

Value AsString(const Arguments& in) {
  if (in.value().type() == Type::kNull) in.FailNeeding("a value", in.value(), "");
  JavaPrinter printer(in);
  printer.Print(in.value());
  return printer.Take();
}

Value Format(const Arguments& in) {
  if (std::ranges::any_of(in.selected, [](const Value& each) { return each.type() <= Type::kNull; }))
    return {};
  JavaPrinter printer(in);
  printer.Print(in.constant(0));
  for (std::size_t i = 0; i < in.selected.size(); ++i) {
    printer.Print(in.selected[i]);
    printer.Print(in.constant(i + 1));
  }
  return printer.Take();
}

}  // namespace pastdb::executor::scalars
