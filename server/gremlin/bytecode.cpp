#include "server/gremlin/bytecode.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include <absl/strings/ascii.h>

#include "base/error.h"
#include "base/text.h"
#include "model/limits.h"

namespace pastdb::server::gremlin {
namespace {

// Anything longer is passed as a parameter, which keeps the text readable and within its limit.
constexpr std::size_t kSpelledBytes = 256;
constexpr std::size_t kSpelledItems = 16;

std::optional<Value> PlainValueAt(std::size_t depth, const Term& term, bool takes_elements) {
  if (term.kind == Term::Kind::kScalar) return term.value;
  if (depth >= limits::kValueDepth) {
    FailInput(ErrorCode::kTooLarge, "lists and maps nest more than {} deep; simplify the request",
              limits::kValueDepth);
  }
  if (term.kind == Term::Kind::kElement && takes_elements && !term.items.empty()) {
    return PlainValueAt(depth + 1, term.items.front(), /*takes_elements=*/false);
  }
  if (term.kind != Term::Kind::kList && term.kind != Term::Kind::kMap) return std::nullopt;
  List items;
  for (const Term& item : term.items) {
    std::optional<Value> plain = PlainValueAt(depth + 1, item, takes_elements);
    if (!plain) return std::nullopt;
    items.push_back(std::move(*plain));
  }
  if (term.kind == Term::Kind::kList) return items;
  Map map;
  for (std::size_t at = 0; at < items.size(); at += 2) {
    map.emplace_back(std::move(items[at]), std::move(items[at + 1]));
  }
  return map;
}

// Whether the parser takes it as an item of a parameter's list.
bool FitsAParameter(const Value& value) {
  if (const auto* number = value.If<double>()) return std::isfinite(*number);
  return value.type() != Type::kList && value.type() != Type::kMap;
}

// Elsewhere an id is mere text, and would quietly match nothing.
bool TakesElements(const Term& step) {
  const std::string& name = step.name;
  if (name == "has") {
    return !step.items.empty() && step.items[0].kind == Term::Kind::kToken &&
           step.items[0].value == Value("id");
  }
  return name == "V" || name == "E" || name == "hasId" || name == "from" || name == "to" ||
         name == "is";
}

class ScriptWriter {
 public:
  Script Whole(const Term& traversal) && {
    text_ = "g";
    for (const Term& step : traversal.items) Step(step);
    return {std::move(text_), std::move(parameters_)};
  }

 private:
  using Kind = Term::Kind;
  using Terms = std::span<const Term>;

  // A name is all that comes from the peer and is not quoted.
  void DotName(std::string_view name) {
    const auto is_letter = [](char c) { return absl::ascii_isalnum(c) || c == '_'; };
    if (name.empty() || name.size() > kSpelledBytes || IsDigit(name[0]) ||
        !std::ranges::all_of(name, is_letter)) {
      FailInput("{} is not the name of a step, a predicate or a token", Quoted(name));
    }
    text_.append(".").append(name);
  }

  void Joined(char open, Terms terms, char close) {
    text_ += open;
    for (const char* separator = ""; const Term& term : terms) {
      text_ += std::exchange(separator, ", ");
      Any(term);
    }
    text_ += close;
  }

  void Step(const Term& step) {
    DotName(step.name);
    const Term* outer = std::exchange(step_, &step);
    Joined('(', step.items, ')');
    step_ = outer;
  }

  void Parameter(Value value) {
    std::string name = fmt::format("_{}", parameters_.size() + 1);
    text_ += name;
    parameters_.emplace_back(std::move(name), std::move(value));
  }

  void Text(const std::string& text) {
    text_ += '\'';
    for (const char c : text) {
      if (absl::ascii_iscntrl(c)) {
        text_ += fmt::format("\\u{:04x}", static_cast<int>(c));
        continue;
      }
      if (c == '\'' || c == '\\') text_ += '\\';
      text_ += c;
    }
    text_ += '\'';
  }

  void Scalar(const Value& value) {
    const auto* text = value.If<std::string>();
    const auto* number = value.If<double>();
    if (text != nullptr) return text->size() > kSpelledBytes ? Parameter(value) : Text(*text);
    if (value.type() == Type::kTime) {
      text_ += fmt::format("datetime('{}')", ScalarText(value));
    } else if (number != nullptr && std::isnan(*number)) {
      text_ += "NaN";
    } else if (number != nullptr && std::isinf(*number)) {
      text_ += *number > 0 ? "Infinity" : "-Infinity";
    } else {
      text_ += ScalarText(value);
    }
  }

  void Items(Terms items) {
    if (items.size() <= kSpelledItems) return Joined('[', items, ']');
    List values;
    for (const Term& item : items) {
      std::optional<Value> value = PlainValueOf(item, TakesElements(*step_));
      if (!value || !FitsAParameter(*value)) return Joined('[', items, ']');
      values.push_back(std::move(*value));
    }
    Parameter(std::move(values));
  }

  void Entries(Terms items) {
    text_ += items.empty() ? "[:" : "[";
    for (std::size_t at = 0; at < items.size(); at += 2) {
      if (at > 0) text_ += ", ";
      if (const auto* key = items[at].If<std::string>()) {
        Text(*key);
      } else {
        Joined('(', items.subspan(at, 1), ')');
      }
      text_ += ": ";
      Any(items[at + 1]);
    }
    text_ += ']';
  }

  void Connected(const std::string& connective, Terms predicates) {
    const auto is_predicate = [](const Term& term) { return term.kind == Kind::kPredicate; };
    if (predicates.empty() || !std::ranges::all_of(predicates, is_predicate)) {
      FailInput("P.{}() joins predicates, as in gt(1).{}(lt(5))", connective, connective);
    }
    Any(predicates.front());
    for (std::size_t at = 1; at < predicates.size(); ++at) {
      DotName(connective);
      Joined('(', predicates.subspan(at, 1), ')');
    }
  }

  // GraphBinary spreads a list over a predicate's arguments, even that of eq([1, 2]).
  void Predicate(const Term& predicate) {
    const auto& function = predicate.value.As<std::string>();
    if (function == "and" || function == "or") return Connected(function, predicate.items);
    text_ += predicate.name;
    DotName(function);
    const bool is_range = function == "between" || function == "inside" || function == "outside";
    const bool is_membership = function == "within" || function == "without";
    if (is_range || (predicate.items.size() == 1 && !is_membership)) {
      return Joined('(', predicate.items, ')');
    }
    text_ += '(';
    Items(predicate.items);
    text_ += ')';
  }

  void Element(const Term& element) {
    if (element.items.empty() || !TakesElements(*step_)) {
      FailInput(
          "{}() cannot take a vertex, an edge or a property; give it a key or a value, or use "
          "V(), E() or hasId()",
          step_->name);
    }
    Any(element.items.front());
  }

  void Any(const Term& term) {
    switch (term.kind) {
      case Kind::kScalar:
        return Scalar(term.value);
      case Kind::kList:
        return Items(term.items);
      case Kind::kMap:
        return Entries(term.items);
      case Kind::kElement:
        return Element(term);
      case Kind::kToken:
        text_ += term.name;
        return DotName(term.value.As<std::string>());
      case Kind::kPredicate:
        return Predicate(term);
      case Kind::kStep:
        return Step(term);
      case Kind::kTraversal:
        text_ += term.items.empty() ? "__.identity()" : "__";
        for (const Term& step : term.items) Step(step);
        return;
      case Kind::kStrategy:
        FailInput("pastdb does not have the strategy {}; leave it out", Quoted(term.name));
      case Kind::kLambda:
        FailInput("pastdb does not run lambdas; give {}() a traversal instead", step_->name);
    }
  }

  std::string text_;
  Map parameters_;
  const Term* step_ = nullptr;  // Whose arguments are being written.
};

}  // namespace

Script ScriptOf(const Term& traversal) { return ScriptWriter().Whole(traversal); }

std::optional<Value> PlainValueOf(const Term& term, bool takes_elements) {
  return PlainValueAt(0, term, takes_elements);
}

}  // namespace pastdb::server::gremlin
