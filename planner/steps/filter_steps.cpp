// The standard steps that let some traversers through.

#include <algorithm>

#include "base/text.h"
#include "model/json.h"
#include "model/units.h"
#include "planner/steps/binder.h"
#include "planner/steps/collection_steps.h"

namespace pastdb::planner {
namespace {

using Kind = Stream::Kind;
using Compared = Literals::Compared;
using parser::Expression;

// One predicate, or any of some values.
Predicate AnyOf(const Binder& binder, std::span<const Expression* const> arguments) {
  if (arguments.size() == 1 && NamesPredicate(*arguments[0]))
    return binder.literals().ToPredicate(*arguments[0], Compared::kAnything);
  Predicate predicate;
  for (const Expression* value : Flattened(arguments))
    predicate.operands.push_back(binder.literals().Scalar(*value));
  return predicate;
}

void AddHasLabel(Binder& binder, const Step& step, std::span<const Expression* const> labels) {
  binder.Require(step, {Kind::kVertices, Kind::kEdges});
  Predicate predicate = AnyOf(binder, labels);
  for (const Value& label : predicate.operands) {
    const std::string name = CellText(label);
    if (binder.stream().kind != Kind::kUnknown && predicate.test == Predicate::Test::kWithin &&
        name != LabelName(Label::kObject) && name != LabelName(Label::kLocation) &&
        name != kEdgeLabel) {
      binder.Notice(
          fmt::format("there is no label {}, only 'object', 'location' and 'visit'", Quoted(name)));
    }
  }
  binder.Add(Has{{Selector::Kind::kLabel}, std::move(predicate)});
}

void BindHasLabel(Binder& binder, const Step& step) { AddHasLabel(binder, step, step.arguments); }

void BindHasId(Binder& binder, const Step& step) {
  binder.Require(step, {Kind::kVertices, Kind::kEdges});
  binder.Add(Has{{Selector::Kind::kId}, AnyOf(binder, step.arguments)});
}

Compared ComparedWith(const Stream& stream, std::string_view name) {
  if (stream.kind != Kind::kEdges && stream.kind != Kind::kRows) {
    return name == "key" ? Compared::kKeys : Compared::kAnything;
  }
  if (stream.TypeOf(name) == Type::kTime) return Compared::kTimes;
  return IsVertex(stream.TypeOf(name)) ? Compared::kKeys : Compared::kAnything;
}

Has HasProperty(Binder& binder, const Step& step, const Expression& name) {
  binder.Require(step, {Kind::kVertices, Kind::kEdges, Kind::kRows, Kind::kMaps});
  if (IsTraversal(name))
    binder.literals().Fail(name.span, "expected the name of a property, T.id or T.label");
  return {binder.ToSelector(name)};
}

// Lets an amount such as '3h' stand for its number, in the unit of that field of pastdb's rows.
void ConvertAmounts(std::string_view field, Predicate& predicate) {
  for (Predicate& part : predicate.parts) ConvertAmounts(field, part);
  if (predicate.test > Predicate::Test::kAtLeast) return;
  for (Value& operand : predicate.operands) {
    const auto* text = operand.If<std::string>();
    if (text == nullptr) continue;
    if (field == "duration" || field == "age") {
      operand = static_cast<double>(ParseDuration(*text, field)) / kSecond;
    } else if (field == "distance") {
      operand = ParseMetres(*text, field);
    } else if (field == "speed") {
      operand = ParseMetresPerSecond(*text, field) * kKmhPerMetrePerSecond;
    }
  }
}

// Adds `has` with the predicate that `test` spells.
void AddComparison(Binder& binder, const Step& step, Has has, const Expression* test,
                   Compared compared) {
  const bool is_measure = binder.stream().TypeOf(has.by.property) == Type::kDouble;
  const auto read = [compared, is_measure](const Binder& reader, const Step& given, Has& op) {
    op.predicate = reader.literals().ToPredicate(*given.arguments[0], compared);
    if (!is_measure) return;
    reader.literals().At(given.arguments[0]->span,
                         [&] { ConvertAmounts(op.by.property, *op.predicate); });
  };
  const Step only_test{.info = step.info, .arguments = {test}};
  binder.AddAll({binder.WithArguments(only_test, std::move(has), read)}, binder.stream());
}

void BindHas(Binder& binder, const Step& step) {
  std::span arguments(step.arguments);
  if (arguments.size() == 3) {
    AddHasLabel(binder, step, arguments.first(1));
    arguments = arguments.subspan(1);
  }
  Has has = HasProperty(binder, step, *arguments[0]);
  if (arguments.size() == 1) return binder.Add(std::move(has));
  const Compared compared = ComparedWith(binder.stream(), has.by.property);
  AddComparison(binder, step, std::move(has), arguments[1], compared);
}

void BindHasNot(Binder& binder, const Step& step) {
  binder.Add(Exists{{{HasProperty(binder, step, *step.arguments[0])}}, true});
}

void BindIs(Binder& binder, const Step& step) {
  const bool of_times = binder.stream().kind == Kind::kTimes;
  AddComparison(binder, step, {}, step.arguments[0],
                of_times ? Compared::kTimes : Compared::kAnything);
}

// Replaces each label among the operands with the index of the selector that `add` makes for it.
template <typename Add>
void IndexLabels(Predicate& predicate, const Add& add) {
  for (Value& operand : predicate.operands) {
    const auto* list = operand.If<List>();
    const Value index = add((list != nullptr ? list->front() : operand).template As<std::string>());
    operand = list != nullptr ? Value(List(1, index)) : index;
  }
  for (Predicate& part : predicate.parts) IndexLabels(part, add);
}

void BindWhere(Binder& binder, const Step& step) {
  const Expression& test = *step.arguments.back();
  if (step.arguments.size() == 1 && !NamesPredicate(test)) {
    if (!step.bys.empty())
      binder.literals().Fail(step.bys[0]->span, "where() takes by() only with a predicate");
    return binder.AddAllOf({binder.Test(test, true)});
  }
  Where where{{}, binder.literals().ToPredicate(test, Compared::kLabels)};
  const auto next_by = [&] {
    return step.bys.empty() ? Selector()
                            : binder.ByOfUnknown(*step.bys[where.bys.size() % step.bys.size()]);
  };
  const auto add = [&](std::string label) {
    const Stream& stream = binder.stream();
    const bool has_known_fields = stream.kind == Kind::kRows && !stream.fields.empty();
    where.may_read_fields |= has_known_fields
                                 ? std::ranges::count(stream.fields, label, &Heading::name) > 0
                                 : stream.MayHaveMaps();
    where.bys.push_back(Labelled(std::move(label), next_by()));
    return static_cast<std::int64_t>(where.bys.size() - 1);
  };
  if (step.arguments.size() == 2) {
    add(binder.literals().Text(*step.arguments[0]));
  } else {
    where.bys.push_back(next_by());
  }
  IndexLabels(where.predicate, add);
  binder.Add(std::move(where));
}

std::vector<Pipeline> Tests(Binder& binder, const Step& step) {
  std::vector<Pipeline> tests;
  for (const Expression* test : step.arguments)
    tests.push_back(binder.Test(*test, binder.matches_labels()));
  return tests;
}

void BindNot(Binder& binder, const Step& step) {
  binder.Add(Exists{std::move(Tests(binder, step).front()), true});
}

void BindAnd(Binder& binder, const Step& step) { binder.AddAllOf(Tests(binder, step)); }
void BindOr(Binder& binder, const Step& step) { binder.AddAnyOf(Tests(binder, step)); }

void BindFilter(Binder& binder, const Step& step) {
  binder.AddAllOf({binder.Test(*step.arguments[0])});
}

void BindDiscard(Binder& binder, const Step& /*step*/) { binder.Add(Exists{{}, true}); }

void BindDedup(Binder& binder, const Step& step) {
  if (step.is_local) {
    if (!step.arguments.empty() || !step.bys.empty())
      binder.literals().Fail(step.span, "dedup(local) takes no labels and no by()");
    return binder.Add(ListFunction{ListFunction::Kind::kToSet}, kUnknownStream);
  }
  if (step.arguments.empty()) return binder.Add(Dedup{binder.OnlyBy(step)});
  Select labelled{.bys = binder.RingOfUnknown(step), .is_required = true};
  for (const Expression* label : step.arguments)
    labelled.names.push_back(binder.literals().Text(*label));
  binder.Add(Dedup{{.kind = Selector::Kind::kTraversal, .traversal = {{std::move(labelled)}}}});
}

// With `open`, -1 means no limit.
std::uint64_t ReadCount(const Binder& binder, const Step& step, std::size_t index, bool open) {
  const Value given = binder.literals().Scalar(*step.arguments[index]);
  const auto* count = given.If<std::int64_t>();
  if (count == nullptr || *count < (open ? -1 : 0)) {
    binder.literals().Fail(step.arguments[index]->span, "{}() takes a whole number from 0{}",
                           step.info->name, open ? ", or -1 for all" : "");
  }
  return static_cast<std::uint64_t>(*count);
}

void AddCut(Binder& binder, const Step& step, Operator cut) {
  if (step.is_local) return AddRearrange(binder, std::move(cut), true);
  const auto* limit = std::get_if<Limit>(&cut);
  if (limit == nullptr || limit->count != kNoLimit || limit->skip > 0) binder.Add(std::move(cut));
}

void BindLimit(Binder& binder, const Step& step) {
  AddCut(binder, step, Limit{ReadCount(binder, step, 0, true)});
}

void BindSkip(Binder& binder, const Step& step) {
  AddCut(binder, step, Limit{kNoLimit, ReadCount(binder, step, 0, false)});
}

void BindRange(Binder& binder, const Step& step) {
  const std::uint64_t low = ReadCount(binder, step, 0, false);
  const std::uint64_t high = ReadCount(binder, step, 1, true);
  if (high < low) binder.literals().Fail(step.span, "range() takes the lower number first");
  AddCut(binder, step, Limit{high == kNoLimit ? kNoLimit : high - low, low});
}

void BindTail(Binder& binder, const Step& step) {
  AddCut(binder, step, Tail{step.arguments.empty() ? 1 : ReadCount(binder, step, 0, false)});
}

}  // namespace

std::span<const StepInfo> FilterSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "has",
       .bind = BindHas,
       .description = {"name|name, test|label, name, test",
                       "Keeps what has that property, with a value that passes the test. A test is "
                       "a value or a predicate. `name` may be `T.id` or `T.label`.",
                       "g.E().has('time', gte('2024-03'))"},
       .operands = Operands::kTest,
       .least_arguments = 1,
       .most_arguments = 3},
      {.name = "hasLabel",
       .bind = BindHasLabel,
       .description = {"label…",
                       "Keeps what has one of the labels: `'object'`, `'location'` or `'visit'`.",
                       "g.V().hasLabel('location')"},
       .operands = Operands::kTest,
       .least_arguments = 1,
       .most_arguments = kMany},
      {.name = "hasId",
       .bind = BindHasId,
       .description = {"ID…", "Keeps what has one of the ids.", "g.V().hasId('object:42')"},
       .operands = Operands::kTest,
       .least_arguments = 1,
       .most_arguments = kMany},
      {.name = "hasNot",
       .bind = BindHasNot,
       .description = {"name", "Keeps what lacks that property.", "g.locations().hasNot('lat')"},
       .least_arguments = 1,
       .most_arguments = 1},
      {.name = "is",
       .bind = BindIs,
       .description = {"test", "Keeps the values that pass.",
                       "g.locations().values('lat').is(gt(50))"},
       .operands = Operands::kTest,
       .least_arguments = 1,
       .most_arguments = 1},
      {.name = "where",
       .bind = BindWhere,
       .description = {"traversal|predicate|label, predicate",
                       "Keeps what the traversal finds something for; an `as()` at its start or "
                       "end stands for what has that label. A predicate's operands are labels, "
                       "and `by()` says what of each to compare.",
                       "g.objects('42').as('me').out().in().where(neq('me')).dedup()"},
       .operands = Operands::kTraversal,
       .least_arguments = 1,
       .most_arguments = 2,
       .most_bys = kMany},
      {.name = "filter",
       .bind = BindFilter,
       .description = {"traversal", "Keeps what the traversal finds something for.",
                       "g.objects().filter(outE().count().is(gt(50)))"},
       .operands = Operands::kTraversal,
       .least_arguments = 1,
       .most_arguments = 1},
      {.name = "not",
       .bind = BindNot,
       .description = {"traversal", "Keeps what the traversal finds nothing for.",
                       "g.locations().not(__.in())"},
       .operands = Operands::kTraversal,
       .least_arguments = 1,
       .most_arguments = 1},
      {.name = "and",
       .bind = BindAnd,
       .description = {"traversal…",
                       "Keeps what they all find something for. With empty brackets, it joins the "
                       "steps before and after it.",
                       "g.locations().and(has('lat'), __.in())"},
       .operands = Operands::kTraversal,
       .most_arguments = kMany},
      {.name = "or",
       .bind = BindOr,
       .description = {"traversal…", "Likewise, for any of them.",
                       "g.locations().or(hasNot('lat'), not(__.in()))"},
       .operands = Operands::kTraversal,
       .most_arguments = kMany},
      {.name = "dedup",
       .bind = BindDedup,
       .description = {"|label…|local",
                       "Drops repeats, or those that repeat what has the labels. Takes one `by()`.",
                       "g.objects('42').out().dedup()"},
       .most_arguments = kMany,
       .most_bys = 1,
       .takes_scope = true},
      {.name = "limit",
       .bind = BindLimit,
       .description = {"n|local, n", "The first `n`. `-1` is no limit.", "g.objects().limit(10)"},
       .least_arguments = 1,
       .most_arguments = 1,
       .takes_scope = true},
      {.name = "skip",
       .bind = BindSkip,
       .description = {"n|local, n", "All but the first `n`.", "g.objects().skip(10)"},
       .least_arguments = 1,
       .most_arguments = 1,
       .takes_scope = true},
      {.name = "range",
       .bind = BindRange,
       .description = {"low, high|local, low, high",
                       "Those from `low` up to but not including `high`, counted from 0.",
                       "g.objects().range(10, 20)"},
       .least_arguments = 2,
       .most_arguments = 2,
       .takes_scope = true},
      {.name = "tail",
       .bind = BindTail,
       .description = {"n|local, n", "The last `n`, or the last one.",
                       "g.objects('42').trace().tail(3)"},
       .most_arguments = 1,
       .takes_scope = true},
      {.name = "discard",
       .bind = BindDiscard,
       .description = {"", "Lets nothing through. `none()` is its older name.",
                       "g.objects().discard()"}},
  };
  return kSteps;
}

}  // namespace pastdb::planner
