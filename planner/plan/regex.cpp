#include "planner/plan/regex.h"

#include <algorithm>
#include <array>
#include <string>
#include <utility>

#include <re2/re2.h>

#include "base/error.h"
#include "base/interrupts.h"
#include "base/text.h"
#include "model/limits.h"

namespace pastdb::planner {
namespace {

// Rewrites Java's syntax as RE2's. It refuses by name what RE2 lacks, or would read differently.
class RegexTranslator {
 public:
  explicit RegexTranslator(std::string_view pattern) : rest_(pattern) {}

  std::string Translate() && {
    while (!rest_.empty()) {
      if (rest_[0] == '\\') {
        Escape();
      } else {
        in_class_ ? InClass() : OutsideClass();
      }
    }
    return std::move(translated_);
  }

 private:
  static constexpr std::string_view kBreaks = R"(\n\x0B\f\r\x{85}\x{2028}\x{2029})";
  // In Java, $ and \Z also match before a line break that ends the text.
  static constexpr std::string_view kLastBreak = R"((?:\r\n|\r|\n)?)";

  [[noreturn]] static void Refuse(std::string_view feature, std::string_view cure) {
    FailInput("pastdb's regular expressions have no {}; {}", feature, cure);
  }

  bool At(std::initializer_list<std::string_view> starts) const {
    return std::ranges::any_of(starts, [&](auto start) { return rest_.starts_with(start); });
  }

  void Replace(std::size_t bytes, std::string_view with) {
    translated_ += with;
    rest_.remove_prefix(std::min(bytes, rest_.size()));
  }
  void Copy(std::size_t bytes) { Replace(bytes, rest_.substr(0, bytes)); }
  void CopyThrough(std::string_view end) {
    Copy(std::min(rest_.find(end), rest_.size()) + end.size());
  }

  void Escape() {
    const char letter = rest_.size() > 1 ? rest_[1] : '\0';
    if (letter == 'k' || (IsDigit(letter) && letter != '0'))
      Refuse("backreferences, which need backtracking", "spell out the alternatives");
    if (letter == 'C') Refuse("\\C", "write . for any character");
    if (letter == '0') Refuse("octal escapes", "write the code in hexadecimal, as in \\x41");
    if (letter == 'e') return Replace(2, R"(\x1B)");
    if (letter == 'R' && !in_class_) return Replace(2, fmt::format(R"((?:\r\n|[{}]))", kBreaks));
    if (letter == 'Z' && !in_class_) return Replace(2, fmt::format(R"({}\z)", kLastBreak));
    if (At({"\\s", "\\S"})) return Replace(2, PosixClass("space", letter == 'S'));
    if (At({"\\h", "\\H"})) return ListedClass(R"(\t\p{Zs}\x{180E})", letter == 'H');
    if (At({"\\v", "\\V"})) return ListedClass(kBreaks, letter == 'V');
    if (letter == 'Q') return CopyThrough("\\E");
    if (letter == 'u') return CodeUnit();
    if (At({"\\p{", "\\P{"})) return NamedClass(letter == 'P');
    At({"\\x{"}) ? CopyThrough("}") : Copy(2);
  }

  void CodeUnit() {
    const std::string digits = AsciiLower(rest_.substr(2, 4));
    if (digits >= "d800" && digits <= "dfff")
      Refuse("surrogate pairs", "write the character itself, or its code as in \\x{1F600}");
    Replace(2 + digits.size(), fmt::format("\\x{{{}}}", digits));
  }

  std::string PosixClass(std::string_view name, bool is_negated) const {
    const std::string posix = fmt::format("[:{}{}:]", is_negated ? "^" : "", name);
    return in_class_ ? posix : fmt::format("[{}]", posix);
  }

  void ListedClass(std::string_view members, bool is_negated) {
    if (!in_class_) return Replace(2, fmt::format("[{}{}]", is_negated ? "^" : "", members));
    if (is_negated) Refuse("\\H or \\V inside square brackets", "put it outside, after a |");
    Replace(2, members);
  }

  // Java spells the POSIX classes as it does Unicode's, and puts Is before the name of a script.
  void NamedClass(bool is_negated) {
    static constexpr auto kPosix = std::to_array<std::string_view>(
        {"ASCII", "Alnum", "Alpha", "Blank", "Cntrl", "Digit", "Graph", "Lower", "Print", "Punct",
         "Space", "Upper", "XDigit"});
    const std::size_t end = rest_.find('}');
    const std::string_view name = end == std::string_view::npos ? "" : rest_.substr(3, end - 3);
    if (std::ranges::count(kPosix, name) > 0)
      return Replace(end + 1, PosixClass(AsciiLower(name), is_negated));
    if (name.starts_with("Is")) Replace(5, rest_.substr(0, 3));
    CopyThrough("}");
  }

  void InClass() {
    if (At({"[", "&&"}))
      Refuse("nested or intersected classes", "list the characters in one pair of brackets");
    in_class_ = rest_[0] != ']';
    Copy(1);
  }

  void OutsideClass() {
    if (At({"(?=", "(?!", "(?<=", "(?<!"})) {
      Refuse("lookahead or lookbehind, which need backtracking",
             "join two predicates, as in regex('a').and(notRegex('b'))");
    }
    if (At({"(?>"})) Refuse("atomic groups", "write (?:...) instead");
    if (At({"*+", "++", "?+", "}+"})) Refuse("possessive quantifiers", "leave out the last +");
    if (At({"(?U"})) Refuse("flag U", "write \\p{L} for a letter of any script");
    if (At({"(?<"})) return Replace(3, "(?P<");
    if (At({"(?iu", "(?ui"})) return Replace(4, "(?i");
    if (rest_ == "$" || At({"$|", "$)"})) return Replace(1, fmt::format("{}$", kLastBreak));
    in_class_ = rest_[0] == '[';
    // A class cannot be empty, so a ] at its start is a member.
    At({"[]", "[^]"}) ? CopyThrough("]") : Copy(1);
  }

  std::string_view rest_;
  std::string translated_;
  bool in_class_ = false;
};

[[noreturn]] void FailRegexTooLarge() {
  FailInput(ErrorCode::kTooLarge,
            "the regular expression comes to more than {} instructions; shorten it or its counts "
            "of repeats, or list whole values in within()",
            FormatCount(limits::kRegexInstructions));
}

}  // namespace

Regex::Regex(std::string_view pattern) {
  CheckInterrupts();
  if (pattern.size() > limits::kRegexInstructions) FailRegexTooLarge();
  RE2::Options options;
  options.set_log_errors(false);
  options.set_never_capture(true);
  options.set_max_mem(limits::kRegexBytes);
  compiled_ = std::make_shared<const RE2>(RegexTranslator(pattern).Translate(), options);
  if (compiled_->error_code() == RE2::ErrorPatternTooLarge ||
      std::cmp_greater(compiled_->ProgramSize(), limits::kRegexInstructions)) {
    FailRegexTooLarge();
  }
  if (!compiled_->ok()) {
    FailInput("cannot read the regular expression: {}; correct that, or use containing()",
              Quoted(compiled_->error()));
  }
}

bool Regex::Finds(std::string_view text) const {
  // At worst, a search runs each instruction for each byte.
  constexpr std::size_t kLongSearch = 1 << 16;
  if (text.size() * compiled_->ProgramSize() > kLongSearch) CheckInterrupts();
  return RE2::PartialMatch({text.data(), text.size()}, *compiled_);
}

}  // namespace pastdb::planner
