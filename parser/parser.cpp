#include "parser/parser.h"

#include <algorithm>
#include <functional>
#include <limits>
#include <utility>

#include <boost/spirit/home/x3.hpp>

#include "base/error.h"
#include "base/text.h"
#include "model/limits.h"
#include "model/units.h"
#include "parser/literals.h"

namespace pastdb::parser {
namespace {

namespace x3 = boost::spirit::x3;

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct State {
  std::string_view text;
  std::size_t depth = 0;
  std::size_t links = 0;

  template <typename Range>
  Span SpanOf(const Range& range) const {
    return {static_cast<std::size_t>(range.begin() - text.data()),
            static_cast<std::size_t>(range.end() - text.data())};
  }

  template <typename Context>
  [[noreturn]] void FailHere(const Context& context, std::string_view message) const {
    const std::size_t at = SpanOf(x3::_where(context)).begin;
    FailAt(text, {at, at}, message);
  }
};

template <typename Context>
State& StateOf(const Context& context) {
  return x3::get<State>(context).get();
}

// The last alternative of a choice that must succeed.
auto Expected(std::string_view message) {
  return x3::eps[([message](auto& context) { StateOf(context).FailHere(context, message); })];
}

// An action for x3::raw: gives `act` the rule's value, the query's text and the matched span.
template <typename Act>
auto OnMatch(Act act) {
  return [act](auto& context) {
    const State& state = StateOf(context);
    act(x3::_val(context), state.text, state.SpanOf(x3::_attr(context)));
  };
}

template <typename Owner, typename Member>
auto Set(Member Owner::* member) {
  return [member](auto& context) { x3::_val(context).*member = std::move(x3::_attr(context)); };
}

template <typename Owner, typename Item>
auto AddTo(std::vector<Item> Owner::* member) {
  return [member](auto& context) {
    (x3::_val(context).*member).push_back(std::move(x3::_attr(context)));
  };
}

auto Keyword(const char* word, const Value& value) {
  return x3::lexeme[x3::lit(word) >> !x3::char_("a-zA-Z0-9_")]
                   [([value](auto& context) { x3::_val(context).literal = value; })];
}

[[noreturn]] void RefuseLambda(std::string_view text, Span span) {
  FailAt(text, span,
         "pastdb runs no lambdas; write a traversal instead, as in filter(values('age').is(9))");
}

const auto kEnter = [](auto& context) {
  State& state = StateOf(context);
  if (++state.depth > limits::kQueryDepth) state.FailHere(context, NestedTooDeep());
};
const auto kLeave = [](auto& context) { --StateOf(context).depth; };
const auto kLink = [](auto& context) {
  State& state = StateOf(context);
  if (++state.links > limits::kQuerySteps) state.FailHere(context, TooManySteps());
};
const auto kLambda = [](auto& context) {
  const State& state = StateOf(context);
  RefuseLambda(state.text, state.SpanOf(x3::_attr(context)));
};
const auto kHasBrackets = [](auto& context) { x3::_val(context).has_brackets = true; };
const auto kIsMap = [](auto& context) { x3::_val(context).kind = Expression::Kind::kMap; };

void NameCall(Call& call, std::string_view text, Span span) {
  call.name = text.substr(span.begin, span.end - span.begin);
  call.span = span;
}

void NameArgument(Argument& argument, std::string_view text, Span span) {
  const bool quoted = text[span.begin] == '\'' || text[span.begin] == '"';
  argument.name = quoted ? ReadText(text, span) : text.substr(span.begin, span.end - span.begin);
  argument.name_span = span;
  argument.is_named = true;
}

// T.id and T.label, as keys of a map.
void NameArgumentByToken(Argument& argument, std::string_view text, Span span) {
  const bool is_id = text.substr(span.begin, span.end - span.begin).find("id") != std::string::npos;
  argument.name = is_id ? kIdKey : kLabelKey;
  argument.name_span = span;
  argument.is_named = true;
}

void EndSet(Expression& set, std::string_view text, Span span) {
  for (const Argument& item : set.items) {
    if (!item.value.calls.empty() && item.value.calls[0].name == "it") RefuseLambda(text, span);
    if (item.is_named) FailAt(text, span, "a map goes in square brackets, as in [time: '1h']");
  }
  set.kind = Expression::Kind::kList;
  set.is_set = true;
}

void SetText(Expression& expression, std::string_view text, Span span) {
  expression.literal = ReadText(text, span);
}

void SetNumber(Expression& expression, std::string_view text, Span span) {
  expression.literal = ReadNumber(text, span);
}

void EndCollection(Expression& collection, std::string_view text, Span span) {
  if (collection.kind == Expression::Kind::kMap) return;
  const auto named = std::ranges::count_if(collection.items, &Argument::is_named);
  if (named > 0 && std::cmp_less(named, collection.items.size())) {
    FailAt(text, span, "this is part list and part map; give every item a key, or none");
  }
  collection.kind = named > 0 ? Expression::Kind::kMap : Expression::Kind::kList;
}

void EndExpression(Expression& expression, std::string_view /*text*/, Span span) {
  if (!expression.calls.empty()) expression.kind = Expression::Kind::kChain;
  expression.span = span;
}

auto InQuotes(char quote) {
  return x3::lexeme[x3::lit(quote) >> *(('\\' >> x3::char_) | (x3::char_ - quote)) >>
                    (x3::lit(quote) | Expected("a quote is not closed"))];
}

const auto kSkipped = x3::char_(" \t\r\n") | ("//" >> *(x3::char_ - x3::eol));
const auto kDigits = +x3::char_("0-9");
const auto kIdentifier = x3::lexeme[x3::char_("a-zA-Z_") >> *x3::char_("a-zA-Z0-9_")];
const auto kText = InQuotes('\'') | InQuotes('"');
const auto kNumber =
    x3::lexeme[-x3::char_("+-") >> kDigits >> -('.' >> kDigits) >>
               -(x3::char_("eE") >> -x3::char_("+-") >> kDigits) >> *x3::char_("a-zA-Z0-9/")];

// NOLINTBEGIN(readability-identifier-naming): X3 joins a rule to its definition by name.
const x3::rule<class ExpressionRule, Expression> expression;
const x3::rule<class ArgumentRule, Argument> argument;
const x3::rule<class CallRule, Call> call;

template <typename Add>
auto Bracketed(char open, Add add, char close, std::string_view expected) {
  return x3::lit(open)[kEnter] >> -(!x3::lit(close) >> (argument[add] % ',')) >>
         (x3::lit(close)[kLeave] | Expected(expected));
}

const auto token_key =
    (x3::lit('(') >> -x3::lit("T.") >> (x3::lit("id") | "label") >> ')') | "T.id" | "T.label";

const auto argument_def =
    -((&(token_key >> ':') >> x3::raw[token_key][OnMatch(NameArgumentByToken)] >> ':') |
      (&((kIdentifier | kText) >> ':') >> x3::raw[kIdentifier | kText][OnMatch(NameArgument)] >>
       ':')) >>
    expression[Set(&Argument::value)];

const auto call_def = x3::raw[kIdentifier][OnMatch(NameCall)] >>
                      -Bracketed('(', AddTo(&Call::arguments), ')',
                                 "expected ',' or ')'")[kHasBrackets] >>
                      -x3::raw[x3::lit('{') | "->"][kLambda];

const auto collection = (x3::lit('[') >> ':' >> ']')[kIsMap] |
                        Bracketed('[', AddTo(&Expression::items), ']', "expected ',' or ']'");

const auto set = Bracketed('{', AddTo(&Expression::items), '}',
                           "expected ',' or '}' of a set; pastdb runs no lambdas");

// `new` may come before a strategy.
const auto chain = -(x3::lexeme["new" >> +x3::space] >> &kIdentifier) >>
                   call[AddTo(&Expression::calls)] >>
                   *(x3::lit('.')[kLink] >>
                     (call[AddTo(&Expression::calls)] | Expected("expected a step after the dot")));

const auto expression_def =
    x3::raw[x3::raw[kText][OnMatch(SetText)] | x3::raw[kNumber][OnMatch(SetNumber)] |
            Keyword("true", true) | Keyword("false", false) | Keyword("null", Null{}) |
            Keyword("NaN", kNaN) | Keyword("Infinity", kInfinity) |
            Keyword("+Infinity", kInfinity) | Keyword("-Infinity", -kInfinity) |
            x3::raw[collection][OnMatch(EndCollection)] | x3::raw[set][OnMatch(EndSet)] | chain |
            (&x3::char_("$?") >> Expected("a parameter is a bare name, as in g.objects(plate)")) |
            Expected("expected a value or a step; text goes in straight quotes")]
           [OnMatch(EndExpression)];

BOOST_SPIRIT_DEFINE(expression, argument, call)
// NOLINTEND(readability-identifier-naming)

}  // namespace

Expression Parse(std::string_view text) {
  if (text.size() > limits::kQueryBytes) {
    FailInput("a query is at most {}, and this one is {}; split it",
              FormatBytes(limits::kQueryBytes), FormatBytes(text.size()));
  }
  if (Trim(text).empty()) FailInput("the query is empty; try g.objects().limit(10)");
  if (!IsUtf8(text)) FailInput("the query is not UTF-8; save or type it as UTF-8");
  State state{text};
  Expression parsed;
  const auto keep = [&](auto& context) { parsed = std::move(x3::_attr(context)); };
  const auto query = expression[keep] >> -x3::lit(';') >>
                     (x3::eoi | Expected("expected a dot and a step, or the end of the query"));
  const char* at = text.data();
  Check(x3::phrase_parse(at, at + text.size(), x3::with<State>(std::ref(state))[query], kSkipped),
        "the grammar to name every mistake");
  return parsed;
}

}  // namespace pastdb::parser
