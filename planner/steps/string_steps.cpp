// The standard steps for text.

#include <limits>

#include "base/text.h"
#include "model/limits.h"
#include "planner/steps/scalar_steps.h"

namespace pastdb::planner {
namespace {

using parser::Expression;

void AddOfText(Binder& binder, const Step& step, Compute::Function function, List constants = {},
               std::vector<Selector> more = {}) {
  if (binder.stream().kind == Stream::Kind::kTimes) {
    binder.literals().Fail(step.span,
                           "{}() works on text, but here it gets times; put asString() before it",
                           step.info->name);
  }
  AddCompute(binder, step, function, std::move(constants), std::move(more));
}

Value TextOrNull(const Binder& binder, const Expression& given) {
  return given.literal.type() == Type::kNull ? given.literal : binder.literals().Text(given);
}

// For a step whose arguments, if it has any, are each text or null.
template <Compute::Function Applied>
void BindOfText(Binder& binder, const Step& step) {
  List constants;
  for (const Expression* given : step.arguments) constants.push_back(TextOrNull(binder, *given));
  AddOfText(binder, step, Applied, std::move(constants));
}

void BindSubstring(Binder& binder, const Step& step) {
  List ends(2, Value(std::numeric_limits<std::int64_t>::max()));
  for (std::size_t i = 0; i < step.arguments.size(); ++i) {
    ends[i] = binder.literals().Scalar(*step.arguments[i]);
    if (ends[i].type() != Type::kInteger) {
      binder.literals().Fail(step.arguments[i]->span,
                             "substring() takes whole numbers, as in substring(0, 3)");
    }
  }
  AddOfText(binder, step, Compute::Function::kSubstring, std::move(ends));
}

void RequireFewPieces(const Binder& binder, const Step& step, std::size_t pieces) {
  if (pieces <= limits::kPropertyNames) return;
  binder.literals().Fail(step.span, "{}() joins at most {} values; split it", step.info->name,
                         limits::kPropertyNames);
}

void BindConcat(Binder& binder, const Step& step) {
  RequireFewPieces(binder, step, step.arguments.size());
  List texts(1, Value(Null{}));
  std::vector<Selector> traversals;
  for (const Expression* given : step.arguments) {
    if (IsTraversal(*given)) {
      traversals.push_back(ArgumentTraversal(binder, *given));
      texts.emplace_back(Null{});
    } else if (given->literal.type() != Type::kNull) {
      const auto* before = texts.back().If<std::string>();
      texts.back() = (before != nullptr ? *before : "") + binder.literals().Text(*given);
    }
  }
  AddOfText(binder, step, Compute::Function::kConcat, std::move(texts), std::move(traversals));
}

Has KeepsElements() {
  const auto is = [](std::string type) {
    return Predicate{Predicate::Test::kTypeOf, {Value(std::move(type))}};
  };
  return {{}, Predicate{Predicate::Test::kOr, {}, {is("VERTEX"), is("EDGE")}}};
}

// A property of an element, or else what select() gives for the name.
Selector Placeholder(Binder& binder, const std::string& name, parser::Span span) {
  const Stream& stream = binder.stream();
  const Expression named{.span = span, .literal = name};
  binder.literals().Label(named);
  Selector property{Selector::Kind::kProperty, name};
  // A vertex in one of pastdb's own fields shows as its key, as in the results.
  if (IsVertex(stream.TypeOf(name)))
    return FirstResultOf({{Pick{property}}, {Pick{{Selector::Kind::kProperty, "key"}}}});
  if (HasOwnField(stream, name)) return property;

  const bool has_elements = stream.kind == Stream::Kind::kEdges || stream.HasVertices();
  if (!MayBeInScope(binder.scope(), name)) {
    binder.Name(named);
    if (has_elements) return property;
  }
  Pipeline selected{{Select{.names = {name}}}};
  if (!has_elements && stream.kind != Stream::Kind::kUnknown)
    return FirstResultOf(std::move(selected));
  Pipeline of_element{{Pick{std::move(property)}}};
  if (!has_elements) of_element.insert(of_element.begin(), Node{KeepsElements()});
  Coalesce either;
  either.branches.push_back(std::move(of_element));
  either.branches.push_back(std::move(selected));
  return FirstResultOf({{std::move(either)}});
}

void BindFormat(Binder& binder, const Step& step) {
  const std::string text = binder.literals().Text(*step.arguments[0]);
  Compute format{Compute::Function::kFormat};
  std::size_t done = 0;
  std::size_t turn = 0;
  for (std::size_t open = text.find("%{"); open != std::string::npos;
       open = text.find("%{", std::max(done, open + 1))) {
    if (open > 0 && text[open - 1] == '%') continue;
    const std::size_t close = text.find('}', open);
    if (close == std::string::npos) break;
    RequireFewPieces(binder, step, format.bys.size() + 1);
    format.constants.emplace_back(text.substr(done, open - done));
    const std::string name = text.substr(open + 2, close - open - 2);
    if (name != "_") {
      format.bys.push_back(Placeholder(binder, name, step.arguments[0]->span));
    } else if (step.bys.empty()) {
      format.bys.emplace_back();
    } else {
      format.bys.push_back(binder.By(step.bys[turn++ % step.bys.size()]->arguments));
    }
    done = close + 1;
  }
  format.constants.emplace_back(text.substr(done));
  binder.Add(std::move(format), {Stream::Kind::kScalars});
}

}  // namespace

std::span<const StepInfo> StringSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "concat",
       .bind = BindConcat,
       .description = {"text…|traversal…",
                       "The text followed by those texts, or by each traversal's first result. "
                       "Nulls are left out.",
                       "g.objects('42').values('key').concat(' was seen')"},
       .operands = Operands::kTraversal,
       .most_arguments = kMany},
      {.name = "format",
       .bind = BindFormat,
       .description =
           {"template",
            "The template with each `%{name}` replaced by that property, or else by what "
            "`select` gives, and each `%{_}` by the next `by()`. A traverser that lacks "
            "one is dropped.",
            "g.objects().format('%{key} has %{_} edges').by(outE().count())"},
       .least_arguments = 1,
       .most_arguments = 1,
       .most_bys = kMany},
      {.name = "length",
       .bind = BindOfText<Compute::Function::kLength>,
       .description = {"|local", "The number of characters. As in Java, an emoji counts as two.",
                       "g.objects().values('key').length()"},
       .takes_scope = true},
      {.name = "toLower",
       .bind = BindOfText<Compute::Function::kToLower>,
       .description = {"|local", "The text in lower case, in any script.",
                       "g.inject('Zürich').toLower()"},
       .takes_scope = true},
      {.name = "toUpper",
       .bind = BindOfText<Compute::Function::kToUpper>,
       .description = {"|local", "The text in upper case.", "g.inject('Zürich').toUpper()"},
       .takes_scope = true},
      {.name = "trim",
       .bind = BindOfText<Compute::Function::kTrim>,
       .description = {"|local", "The text without white space at either end.",
                       "g.inject(' AB 123 ').trim()"},
       .takes_scope = true},
      {.name = "lTrim",
       .bind = BindOfText<Compute::Function::kLTrim>,
       .description = {"|local", "The text without white space at its start.",
                       "g.inject(' AB 123 ').lTrim()"},
       .takes_scope = true},
      {.name = "rTrim",
       .bind = BindOfText<Compute::Function::kRTrim>,
       .description = {"|local", "The text without white space at its end.",
                       "g.inject(' AB 123 ').rTrim()"},
       .takes_scope = true},
      {.name = "replace",
       .bind = BindOfText<Compute::Function::kReplace>,
       .description = {"old, new|local, old, new", "The text with `new` in place of each `old`.",
                       "g.inject('AB 123').replace(' ', '-')"},
       .least_arguments = 2,
       .most_arguments = 2,
       .takes_scope = true},
      {.name = "split",
       .bind = BindOfText<Compute::Function::kSplit>,
       .description = {"separator|local, separator",
                       "A list of the parts between separators. Only the last part can be empty. "
                       "`null` splits at white space, and `''` into characters.",
                       "g.inject('AB-123').split('-')"},
       .least_arguments = 1,
       .most_arguments = 1,
       .takes_scope = true},
      {.name = "substring",
       .bind = BindSubstring,
       .description = {"start|start, end|local, start, end",
                       "The characters from `start` up to but not including `end`, counted from 0. "
                       "A negative position counts from the end.",
                       "g.objects().values('key').substring(0, 1)"},
       .least_arguments = 1,
       .most_arguments = 2,
       .takes_scope = true},
  };
  return kSteps;
}

}  // namespace pastdb::planner
