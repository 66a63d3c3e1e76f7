// The standard steps on the items of a list, a set or a path.

#include "planner/steps/binder.h"

namespace pastdb::planner {
namespace {

using ListKind = ListFunction::Kind;

void RequireLists(const Binder& binder, const Step& step) {
  if (binder.stream().kind == Stream::Kind::kUnknown) return;
  binder.literals().Fail(step.span, "{}() works on lists, but here it gets {}; fold() makes a list",
                         step.info->name, NameOf(binder.stream().kind));
}

// A traversal, or a constant list or set, or with `takes_map` also a map.
Selector SecondCollection(Binder& binder, const Step& step, bool takes_map) {
  const parser::Expression& given = *step.arguments[0];
  if (IsTraversal(given)) return binder.ToSelector(given);
  Value constant = binder.literals().Constant(given);
  if (constant.IfItems() == nullptr && (!takes_map || constant.type() != Type::kMap)) {
    binder.literals().Fail(
        given.span, "{}() takes a list{} or a traversal that gives one, not {}; an example: {}",
        step.info->name, takes_map ? ", a map" : "", pastdb::Describe(constant.type()),
        step.info->description.example);
  }
  return {.kind = Selector::Kind::kConstant, .constant = std::move(constant)};
}

template <ListKind kKind>
void BindTwoCollections(Binder& binder, const Step& step) {
  const bool takes_map = kKind == ListKind::kMerge;
  if (!takes_map || !binder.stream().MayHaveMaps()) RequireLists(binder, step);
  binder.Add(ListFunction{kKind, SecondCollection(binder, step, takes_map)}, kUnknownStream);
}

void BindConjoin(Binder& binder, const Step& step) {
  RequireLists(binder, step);
  const Selector delimiter{.kind = Selector::Kind::kConstant,
                           .constant = binder.literals().Text(*step.arguments[0])};
  binder.Add(ListFunction{ListKind::kConjoin, delimiter}, {Stream::Kind::kScalars});
}

void BindReverse(Binder& binder, const Step& /*step*/) {
  const bool gets_scalars = binder.stream().kind == Stream::Kind::kScalars;
  binder.Add(ListFunction{ListKind::kReverse}, gets_scalars ? binder.stream() : kUnknownStream);
}

// Drivers send the constants of WithOptions as their plain values.
ListKind ReadIndexer(const Literals& literals, const parser::Call& with) {
  const auto is = [&](std::size_t index, std::string_view token, const Value& sent) {
    const parser::Expression& given = with.arguments[index].value;
    return TokenOf(given, "WithOptions") == token || given.literal == sent;
  };
  if (with.arguments.size() == 2 && is(0, "indexer", std::string("~tinkerpop.index.indexer"))) {
    if (is(1, "list", std::int64_t{0})) return ListKind::kIndex;
    if (is(1, "map", std::int64_t{1})) return ListKind::kIndexAsMap;
  }
  literals.Fail(with.span,
                "after index(), write with(WithOptions.indexer, WithOptions.map), or "
                "WithOptions.list");
}

void BindIndex(Binder& binder, const Step& step) {
  ListFunction index{ListKind::kIndex};
  for (const parser::Call* with : step.modulators)
    index.kind = ReadIndexer(binder.literals(), *with);
  binder.Add(std::move(index), kUnknownStream);
}

enum class Quantifier : std::uint8_t { kAll, kAny, kNone };

// Each looks for one item that decides the matter: for all(), one that fails.
template <Quantifier kQuantifier>
void BindQuantifier(Binder& binder, const Step& step) {
  const parser::Expression& test = *step.arguments[0];
  if (!NamesPredicate(test)) {
    binder.literals().Fail(test.span, "{}() takes a predicate, such as eq(value); an example: {}",
                           step.info->name, step.info->description.example);
  }
  if (binder.stream().kind != Stream::Kind::kUnknown) {
    binder.Notice(fmt::format("{}() keeps only lists, but here it gets {}; fold() makes a list",
                              step.info->name, NameOf(binder.stream().kind)));
  }
  Predicate predicate = binder.literals().ToPredicate(test, Literals::Compared::kAnything);
  if (kQuantifier == Quantifier::kAll) predicate = {Predicate::Test::kNot, {}, {predicate}};
  const Exists decided{{{Unfold{}}, {Has{{}, std::move(predicate)}}},
                       kQuantifier != Quantifier::kAny};
  binder.Add(Exists{{{ListFunction{ListKind::kOnlyLists}}, {decided}}});
}

StepInfo TakingOne(std::string_view name, void (*bind)(Binder&, const Step&), Operands operands,
                   Description description) {
  return {.name = name,
          .bind = bind,
          .description = description,
          .operands = operands,
          .least_arguments = 1,
          .most_arguments = 1};
}

}  // namespace

std::span<const StepInfo> ListSteps() {
  static const std::vector<StepInfo> kSteps{
      TakingOne("all", BindQuantifier<Quantifier::kAll>, Operands::kTest,
                {"predicate", "Keeps the lists whose items all pass.",
                 "g.objects('42').out().values('lat').fold().all(gt(0))"}),
      TakingOne("any", BindQuantifier<Quantifier::kAny>, Operands::kTest,
                {"predicate", "Keeps the lists that have an item that passes.",
                 "g.objects().where(out().values('key').fold().any(eq('7')))"}),
      TakingOne("none", BindQuantifier<Quantifier::kNone>, Operands::kTest,
                {"predicate", "Keeps the lists that have no item that passes.",
                 "g.objects().where(out().values('key').fold().none(eq('7')))"}),
      TakingOne("combine", BindTwoCollections<ListKind::kCombine>, Operands::kTraversal,
                {"list", "A list of the items of both, with any repeats.",
                 "g.objects('42').out().values('key').fold().combine(['home'])"}),
      TakingOne("merge", BindTwoCollections<ListKind::kMerge>, Operands::kTraversal,
                {"list|map",
                 "The set of the items of both. Of two maps or rows, one map, in which the "
                 "argument's values win.",
                 "g.objects('42').out().fold().merge(V('object:77').out().fold())"}),
      TakingOne("intersect", BindTwoCollections<ListKind::kIntersect>, Operands::kTraversal,
                {"list", "The set of the items that are in both.",
                 "g.objects('42').out().fold().intersect(V('object:77').out().fold())"}),
      TakingOne("difference", BindTwoCollections<ListKind::kDifference>, Operands::kTraversal,
                {"list", "The set of the items that are not in the argument.",
                 "g.objects('42').out().values('key').fold().difference(['7', '8'])"}),
      TakingOne("disjunct", BindTwoCollections<ListKind::kDisjunct>, Operands::kTraversal,
                {"list", "The set of the items that are in only one of the two.",
                 "g.objects('42').out().fold().disjunct(V('object:77').out().fold())"}),
      TakingOne("product", BindTwoCollections<ListKind::kProduct>, Operands::kTraversal,
                {"list", "A list of all pairs of an item and one of the argument's.",
                 "g.objects('42').out().dedup().fold().product(['day', 'night'])"}),
      TakingOne("conjoin", BindConjoin, Operands::kValues,
                {"delimiter", "One text of the items but nulls, with the delimiter between them.",
                 "g.objects('42').out().values('key').fold().conjoin(' > ')"}),
      {.name = "reverse",
       .bind = BindReverse,
       .description = {"", "A list or a text backwards. Other values stay as they are.",
                       "g.objects('42').out().fold().reverse()"}},
      {.name = "index",
       .bind = BindIndex,
       .description = {"",
                       "A list of pairs, each an item and its position from 0. "
                       "`with(WithOptions.indexer, WithOptions.map)` gives a map from position to "
                       "item.",
                       "g.objects('42').out().fold().index()"},
       .modulators = {"with"}},
  };
  return kSteps;
}

}  // namespace pastdb::planner
