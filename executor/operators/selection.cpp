#include "executor/operators/selection.h"

#include <random>

#include "executor/operators/column_steps.h"
#include "executor/operators/nested.h"
#include "executor/reading/properties.h"
#include "model/elements.h"
#include "planner/plan/aggregate.h"

namespace pastdb::executor {
namespace {

using Kind = planner::Selector::Kind;

template <typename Part>
Column PartOfEach(const Batch& batch, Part part) {
  const Column cells = batch.AsColumn();
  Column parts;
  for (std::size_t row = 0; row < cells.size(); ++row)
    parts.Append(cells.type(row) >= Type::kList ? part(cells.collection(row))
                                                : part(cells.Get(row)));
  return parts;
}

Value KeyOrValue(const Value& property, bool is_key) {
  if (property.type() != Type::kProperty) {
    FailInput("{} has no {}(); put properties() before it, or for a map's entry write select({}s)",
              Describe(property.type()), is_key ? "key" : "value", is_key ? "key" : "value");
  }
  return property.part(is_key ? 0 : 1);
}

Value KeysOrValues(const Value& whole, bool are_keys) {
  if (whole.type() == Type::kEntry) return whole.part(are_keys ? 0 : 1);
  if (whole.type() == Type::kPath) {
    if (!are_keys) return PartsOfPath(whole).objects;
    List sets;
    for (const Value& labels : PartsOfPath(whole).labels)
      sets.push_back(MakeSet(labels.As<List>()));
    return sets;
  }
  if (whole.IfEntries() == nullptr) {
    FailInput("{} has no {}; only maps, their entries and paths do", Describe(whole.type()),
              are_keys ? "keys" : "values");
  }
  List side;
  for (const auto& [key, item] : *whole.IfEntries()) side.push_back(are_keys ? key : item);
  return are_keys ? MakeSet(std::move(side)) : Value(std::move(side));
}

// count(local), without unfolding: many traversers may share one long list.
Column ItemCounts(const Column& cells) {
  Buffer<std::uint64_t> counts(cells.size(), 1);
  for (std::size_t row = 0; row < cells.size(); ++row) {
    if (cells.type(row) < Type::kList) continue;
    const Value& whole = cells.collection(row);
    if (whole.type() == Type::kPath) counts[row] = PartsOfPath(whole).objects.size();
    if (const List* items = whole.IfItems()) counts[row] = items->size();
    if (const Map* entries = whole.IfEntries()) counts[row] = entries->size();
  }
  return {Type::kInteger, std::move(counts)};
}

Column Repeated(const Value& value, std::size_t count) {
  return Column::Of(value).Take(Buffer<RowIndex>(count, 0));
}

}  // namespace

Column RandomFractions(std::size_t count) {
  thread_local std::mt19937_64 random{std::random_device()()};
  Column fractions;
  fractions.Reserve(count);
  while (fractions.size() < count)
    fractions.AppendDouble(static_cast<double>(random() >> 11) * 0x1p-53);
  return fractions;
}

const Column* FieldReadBy(std::span<const planner::Node> traversal, const Batch& batch,
                          const Context& context) {
  // A write set may have changed the edges' properties.
  if (traversal.size() != 1 || batch.shape == Shape::kValues || context.write_set() != nullptr)
    return nullptr;
  std::string_view name = planner::ValueReadBy(traversal.front());
  if (name.empty() && batch.shape == Shape::kEdges)
    name = planner::EdgeEndReadBy(traversal.front());
  return name.empty() || name == kRankField ? nullptr : batch.Find(name);
}

Column Selected(const planner::Selector& selector, const Batch& batch, Context& context) {
  const Kind kind = selector.kind;
  switch (kind) {
    case Kind::kProperty:
      return PropertyOf(batch, selector.property, context, selector.constant);
    case Kind::kId:
      return IdsOf(batch.AsColumn(), context);
    case Kind::kLabel:
      return LabelsOf(batch);
    case Kind::kKey:
    case Kind::kValue:
      return PartOfEach(batch, [&](const Value& in) { return KeyOrValue(in, kind == Kind::kKey); });
    case Kind::kKeys:
    case Kind::kValues:
      return PartOfEach(batch,
                        [&](const Value& in) { return KeysOrValues(in, kind == Kind::kKeys); });
    case Kind::kConstant:
      return Repeated(selector.constant, batch.size());
    case Kind::kLoops: {
      const Column* loops = batch.lineage.Find(selector.property);
      return loops != nullptr ? *loops : Repeated(std::int64_t{0}, batch.size());
    }
    case Kind::kGroup:
      return *batch.lineage.Find(planner::kGroupLabel);
    case Kind::kRandom:
      return RandomFractions(batch.size());
    case Kind::kTraversal:
      if (const Column* field = FieldReadBy(selector.traversal, batch, context)) return *field;
      if (selector.traversal.size() == 1) {
        if (auto cells = MappedColumn(selector.traversal[0], batch, context))
          return std::move(*cells);
      }
      if (selector.traversal.size() == 2 && selector.traversal[0].Is<planner::Unfold>() &&
          selector.traversal[1].Is<planner::Count>()) {
        return ItemCounts(batch.AsColumn());
      }
      return FirstResults(selector.traversal, batch, context);
    default:
      return batch.AsColumn();
  }
}

Column Selected(const planner::Ring& ring, std::size_t turn, const Batch& batch, Context& context) {
  return ring.empty() ? batch.AsColumn() : Selected(ring[turn % ring.size()], batch, context);
}

void DropAbsent(const Column& selected, Buffer<RowIndex>& rows) {
  if (!selected.AnyOf(Type::kAbsent)) return;
  std::erase_if(rows, [&](RowIndex row) { return selected.type(row) == Type::kAbsent; });
}

Buffer<RowIndex> PresentRows(const Column& selected) {
  Buffer<RowIndex> rows = RowRange(0, selected.size());
  DropAbsent(selected, rows);
  return rows;
}

Selections SelectEach(std::span<const planner::Selector> selectors, const Batch& batch,
                      Context& context) {
  Selections all{.rows = RowRange(0, batch.size())};
  for (const planner::Selector& selector : selectors)
    DropAbsent(all.columns.emplace_back(Selected(selector, batch, context)), all.rows);
  return all;
}

KeyedRows WithKeys(std::span<const planner::Selector> selectors, Batch batch, Context& context) {
  auto [keys, rows] = SelectEach(selectors, batch, context);
  KeyedRows keyed{std::move(batch), std::move(keys)};
  if (rows.size() == keyed.size()) return keyed;
  return keyed.Take(rows);
}

}  // namespace pastdb::executor
