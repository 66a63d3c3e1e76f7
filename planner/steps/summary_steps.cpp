// summarize().

#include <algorithm>
#include <utility>

#include "base/text.h"
#include "model/limits.h"
#include "planner/plan/aggregate.h"
#include "planner/plan/nodes.h"
#include "planner/steps/binder.h"

namespace pastdb::planner {
namespace {

using Kind = Stream::Kind;
using parser::Expression;

// The type of all the results of `nodes`, or kAbsent if that is not known.
Type TypeOfResults(std::span<const Node> nodes, const Stream& input) {
  if (nodes.empty()) return input.kind == Kind::kTimes ? Type::kTime : Type::kAbsent;
  const std::span<const Node> before = nodes.first(nodes.size() - 1);
  if (nodes.back().Is<Count, TimePart>()) return Type::kInteger;
  if (nodes.back().Is<DistanceFrom>()) return Type::kDouble;
  if (const auto* total = nodes.back().If<Total>())
    return total->function == Total::Function::kMean ? Type::kDouble : TypeOfResults(before, input);
  const bool reads_input =
      std::ranges::all_of(before, [](const Node& node) { return RoleOf(node) == Role::kPasses; });
  return reads_input ? input.TypeOf(ValueReadBy(nodes.back())) : Type::kAbsent;
}

class SummaryBuilder {
 public:
  SummaryBuilder(Binder& binder, const Step& step)
      : binder_(binder), literals_(binder.literals()), step_(step) {}

  void AddKeys(const Expression& by) {
    if (by.kind == Expression::Kind::kMap) {
      for (const parser::Argument& key : by.items) AddKey(key.name, key.name_span, key.value);
    } else if (by.kind == Expression::Kind::kList) {
      for (const parser::Argument& key : by.items) AddOwnKey(key.value);
    } else if (by.literal.type() != Type::kNull) {
      AddOwnKey(by);
    }
  }

  void AddTotal(const Step::Named& total) {
    const Expression& given = *total.value;
    if (!IsTraversal(given) || NamesPredicate(given)) {
      literals_.Fail(given.span,
                     "the total {} must be a traversal, as in values('duration').sum(); keys go "
                     "in by:, as in summarize(by: [place: 'location'])",
                     Quoted(total.name));
    }
    Bound bound = Traversal(given);
    if (std::ranges::count(bound.pipeline, Role::kReduces, RoleOf) == 0) {
      literals_.Fail(given.span,
                     "the total {} must end in a step that reduces its group; add count(), sum(), "
                     "mean(), min(), max() or fold()",
                     Quoted(total.name));
    }
    AddColumn(total.name, total.span, bound.stream,
              TypeOfResults(bound.pipeline, binder_.stream()));
    op_.totals.push_back(std::move(bound.pipeline));
  }

  void Finish() && {
    if (op_.totals.empty()) {
      if (std::ranges::count(op_.names, "count") > 0) {
        literals_.Fail(step_.span,
                       "a key and the default total are both called 'count'; name the total, as "
                       "in n: count()");
      }
      AddColumn("count", step_.span, {Kind::kScalars}, Type::kInteger);
      op_.totals.emplace_back().push_back({Count{}});
    }
    Stream rows{Kind::kRows};
    if (are_plain_) {
      rows.fields = std::move(fields_);
    } else {
      rows.names = op_.names;
    }
    const std::size_t keys = op_.bys.size();
    binder_.Add(std::move(op_), std::move(rows));
    if (keys > 0) binder_.Add(SortGroups{keys});
  }

 private:
  // A key that is called after its field.
  void AddOwnKey(const Expression& name) {
    // Literals::Text has advice for a name without quotes.
    const bool is_bare_name = name.calls.size() == 1 && !name.calls.front().has_brackets;
    if (name.literal.type() != Type::kText && !is_bare_name) {
      literals_.Fail(name.span,
                     "'by' is a name or a list of names, and any other key needs a name in a map, "
                     "as in by: [place: 'location', day: bucket('day')]");
    }
    AddKey(literals_.Text(name), name.span, name);
  }

  void AddKey(const std::string& name, parser::Span span, const Expression& key) {
    const Stream& input = binder_.stream();
    if (IsTraversal(key)) {
      Bound bound = Traversal(key);
      AddColumn(name, span, bound.stream, TypeOfResults(bound.pipeline, input));
      op_.bys.push_back({Selector::Kind::kTraversal, "", std::move(bound.pipeline)});
      return;
    }
    const Selector& by = op_.bys.emplace_back(binder_.ToSelector(key));
    if (by.kind != Selector::Kind::kProperty) {
      const bool is_text = by.kind == Selector::Kind::kId || by.kind == Selector::Kind::kLabel;
      return AddColumn(name, span, {is_text ? Kind::kScalars : Kind::kUnknown}, Type::kAbsent);
    }
    if (input.kind == Kind::kScalars || input.kind == Kind::kTimes) {
      literals_.Fail(key.span, "{} have no {}; group them as they are with by: [value: identity()]",
                     NameOf(input.kind), Quoted(by.property));
    }
    AddColumn(name, span, input.Under(by.property), input.TypeOf(by.property));
  }

  Bound Traversal(const Expression& given) {
    Bound bound = binder_.Nested(given);
    if (AnyWrites(bound.pipeline) || std::ranges::any_of(bound.pipeline, Accumulates)) {
      literals_.Fail(given.span,
                     "a key or total of summarize() cannot write or have a side effect; put that "
                     "step before or after summarize()");
    }
    return bound;
  }

  void AddColumn(const std::string& name, parser::Span span, const Stream& cells, Type type) {
    if (name.empty() || name.starts_with('~'))
      literals_.Fail(span, "a name cannot be empty or start with '~'; choose another");
    if (std::ranges::count(op_.names, name) > 0)
      literals_.Fail(span, "summarize() has two columns called {}; rename one", Quoted(name));
    if (op_.names.size() == limits::kPropertyNames) {
      literals_.Fail(span, "summarize() takes at most {} keys and totals; leave some out",
                     FormatCount(limits::kPropertyNames));
    }
    if (cells.kind == Kind::kObjects) type = Type::kObject;
    if (cells.kind == Kind::kLocations) type = Type::kLocation;
    if (cells.kind == Kind::kTimes) type = Type::kTime;
    are_plain_ &= type != Type::kAbsent || cells.kind == Kind::kScalars;
    op_.names.push_back(name);
    fields_.push_back({name, type});
  }

  Binder& binder_;
  const Literals& literals_;
  const Step& step_;
  Summarize op_;
  std::vector<Heading> fields_;
  bool are_plain_ = true;  // Later steps take a field of unknown type for a plain value.
};

void BindSummarize(Binder& binder, const Step& step) {
  SummaryBuilder builder(binder, step);
  if (const Expression* by = step.arguments[0]) builder.AddKeys(*by);
  for (const Step::Named& total : step.more_named) builder.AddTotal(total);
  std::move(builder).Finish();
}

}  // namespace

std::span<const StepInfo> SummarySteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "summarize",
       .bind = BindSummarize,
       .description =
           {"by, name: total, ...",
            "One row for each group, sorted by its keys: first the keys, and then each total. `by` "
            "is a name, a list of names, or a map from new names to names or traversals. A row for "
            "which a key finds nothing is left out. A total is a traversal over the group that "
            "ends in a reducing step, and is null if that gives nothing. With no total there is "
            "`count`, and with no `by` one row.",
            "g.E().summarize(by: [shop: 'location', day: bucket('day')], cards: "
            "outV().dedup().count())"},
       .operands = Operands::kSelector,
       .parameters = {"by"},
       .takes_more_names = true},
  };
  return kSteps;
}

}  // namespace pastdb::planner
