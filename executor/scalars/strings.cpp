// The functions that take or give text.

#include <algorithm>
#include <cstring>

#include <unicode/bytestream.h>
#include <unicode/casemap.h>
#include <unicode/uchar.h>
#include <utf8/unchecked.h>

#include "base/error.h"
#include "executor/scalars/functions.h"
#include "executor/scalars/printing.h"
#include "executor/scalars/utf16.h"

namespace pastdb::executor::scalars {
namespace {

// The size of `text` if it lacks `part`. Unlike std::string::find, memmem takes linear time.
std::size_t PositionOf(std::string_view part, std::string_view text) {
  const void* found = memmem(text.data(), text.size(), part.data(), part.size());
  return found == nullptr ? text.size() : static_cast<const char*>(found) - text.data();
}

// ICU's definition is Java's: it leaves out the spaces that do not break.
bool StartsWithSpace(std::string_view text) {
  return u_isWhitespace(static_cast<UChar32>(utf8::unchecked::peek_next(text.data()))) != 0;
}

// The bytes at the start of `text` whose characters are all white space, or all not.
std::size_t LeadingRun(std::string_view text, bool of_spaces) {
  std::size_t end = 0;
  while (end < text.size() && StartsWithSpace(text.substr(end)) == of_spaces)
    end += OffsetOfUnit(text.substr(end), 1);
  return end;
}

std::string_view WithoutLeadingSpace(std::string_view text) {
  return text.substr(LeadingRun(text, true));
}

std::string_view WithoutTrailingSpace(std::string_view text) {
  for (std::size_t at = text.size(); at-- > 0;) {
    if (UnitsAt(text[at]) == 0) continue;
    if (!StartsWithSpace(text.substr(at))) break;
    text = text.substr(0, at);
  }
  return text;
}

using MapCase = void (*)(const char* locale, std::uint32_t options, icu::StringPiece text,
                         icu::ByteSink& sink, icu::Edits* edits, UErrorCode& error);

// The root locale keeps the result the same on every machine.
Value WithCase(std::string_view text, const Arguments& in, MapCase map) {
  std::string mapped;
  icu::StringByteSink<std::string> sink(&mapped);
  UErrorCode error = U_ZERO_ERROR;
  map("", 0, icu::StringPiece(text.data(), static_cast<std::int32_t>(text.size())), sink, nullptr,
      error);
  Check(U_SUCCESS(error) != 0, "ICU to change the case of text");
  TextBuilder bounded(in.step());
  bounded.Put(mapped);
  return bounded.Take();
}

List WordsOf(std::string_view text) {
  List words;
  while (!(text = WithoutLeadingSpace(text)).empty()) {
    const std::size_t size = LeadingRun(text, false);
    words.emplace_back(std::string(text.substr(0, size)));
    text.remove_prefix(size);
  }
  return words;
}

// As in Java, an empty text gives one empty text.
List CharactersOf(std::string_view text) {
  List characters;
  do {
    const std::size_t size = OffsetOfUnit(text, 1);
    characters.emplace_back(std::string(text.substr(0, size)));
    text.remove_prefix(size);
  } while (!text.empty());
  return characters;
}

}  // namespace

Value AsString(const Arguments& in) {
  if (in.value().type() == Type::kNull) in.FailNeeding("a value", in.value(), "");
  TextBuilder text(in.step());
  text.Print(in.value());
  return text.Take();
}

Value Format(const Arguments& in) {
  const auto is_missing = [](const Value& each) { return each.type() <= Type::kNull; };
  if (std::ranges::any_of(in.selected, is_missing)) return {};
  TextBuilder text(in.step());
  text.Print(in.constant(0));
  for (std::size_t i = 0; i < in.selected.size(); ++i) {
    text.Print(in.selected[i]);
    text.Print(in.constant(i + 1));
  }
  return text.Take();
}

Value Concat(const Arguments& in) {
  TextBuilder joined(in.step());
  bool has_text = false;
  for (std::size_t i = 0; i < in.selected.size(); ++i) {
    for (const Value* piece : {&in.selected[i], &in.constant(i)}) {
      if (piece->type() == Type::kNull) continue;
      if (piece->type() != Type::kText)
        in.FailNeeding("text", *piece, "convert it with asString()");
      joined.Print(*piece);
      has_text = true;
    }
  }
  return has_text ? Value(joined.Take()) : Value(Null{});
}

Value Length(std::string_view text, const Arguments& /*in*/) {
  return static_cast<std::int64_t>(Utf16Length(text));
}

Value ToLower(std::string_view text, const Arguments& in) {
  return WithCase(text, in, &icu::CaseMap::utf8ToLower);
}

Value ToUpper(std::string_view text, const Arguments& in) {
  return WithCase(text, in, &icu::CaseMap::utf8ToUpper);
}

Value TrimBoth(std::string_view text, const Arguments& /*in*/) {
  return std::string(WithoutLeadingSpace(WithoutTrailingSpace(text)));
}

Value TrimLeft(std::string_view text, const Arguments& /*in*/) {
  return std::string(WithoutLeadingSpace(text));
}

Value TrimRight(std::string_view text, const Arguments& /*in*/) {
  return std::string(WithoutTrailingSpace(text));
}

Value Replace(std::string_view text, const Arguments& in) {
  const auto* old = in.constant(0).If<std::string>();
  const auto* fresh = in.constant(1).If<std::string>();
  if (old == nullptr || old->empty() || fresh == nullptr) return std::string(text);
  TextBuilder replaced(in.step());
  for (std::size_t at = 0; (at = PositionOf(*old, text)) < text.size();) {
    replaced.Put(text.substr(0, at));
    replaced.Put(*fresh);
    text.remove_prefix(at + old->size());
  }
  replaced.Put(text);
  return replaced.Take();
}

Value SplitText(std::string_view text, const Arguments& in) {
  const auto* separator = in.constant(0).If<std::string>();
  if (separator == nullptr) return WordsOf(text);
  if (separator->empty()) return CharactersOf(text);
  List parts;
  if (text.empty()) return parts;
  for (std::size_t at = 0; (at = PositionOf(*separator, text)) < text.size();) {
    if (at > 0) parts.emplace_back(std::string(text.substr(0, at)));
    text.remove_prefix(at + separator->size());
  }
  parts.emplace_back(std::string(text));
  return parts;
}

Value Substring(std::string_view text, const Arguments& in) {
  const auto offset_of = [&](const Value& position) {
    std::int64_t unit = position.As<std::int64_t>();
    if (unit < 0) unit += static_cast<std::int64_t>(Utf16Length(text));
    return OffsetOfUnit(text, std::max<std::int64_t>(unit, 0));
  };
  const std::size_t begin = offset_of(in.constant(0));
  const std::size_t end = std::max(begin, offset_of(in.constant(1)));
  return std::string(text.substr(begin, end - begin));
}

}  // namespace pastdb::executor::scalars
