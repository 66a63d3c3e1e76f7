// The steps on the items of a collection: combine(), intersect(), reverse(), index() and others.

#include <algorithm>
#include <bit>
#include <memory>
#include <mutex>
#include <string>

#include <boost/unordered/unordered_flat_map.hpp>
#include <boost/unordered/unordered_flat_set.hpp>

#include "base/interrupts.h"
#include "base/text.h"
#include "executor/base/distinct.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "executor/reading/vertex_names.h"
#include "executor/scalars/printing.h"
#include "model/elements.h"
#include "model/limits.h"

namespace pastdb::executor {
namespace {

using ListKind = planner::ListFunction::Kind;

// Tells items apart as dedup() does.
class ItemSet {
 public:
  ItemSet() = default;
  explicit ItemSet(const List& items) {
    for (const Value& item : items) Insert(item);
  }

  // Whether the item is new.
  bool Insert(const Value& item) {
    interrupts_.Tick();
    return items_.insert(CanonicalBytes(item)).second;
  }
  bool Contains(const Value& item) const { return items_.contains(CanonicalBytes(item)); }

 private:
  boost::unordered_flat_set<std::string> items_;
  InterruptCounter interrupts_;
};

// The ItemSet of the last long operand of one plan node. Many traversers may share an operand, in
// any number of batches and nested traversals, and must not each pay for its length. Thread-safe.
class LastItemSet {
 public:
  // `items` lie in that cell of `operands`, or if it has no cells, in the plan.
  std::shared_ptr<const ItemSet> Of(const List& items, const Column& operands,
                                    std::size_t row) const {
    std::unique_lock lock(mutex_);
    if (items_ == &items) return set_;
    lock.unlock();
    const auto set = std::make_shared<const ItemSet>(items);
    Column owner;
    if (!operands.empty()) owner.AppendCell(operands, row);
    lock.lock();
    owner_ = std::move(owner);
    items_ = &items;
    return set_ = set;
  }

 private:
  mutable std::mutex mutex_;
  mutable Column owner_;  // Keeps any other list from getting the address `items_`.
  mutable const List* items_ = nullptr;
  mutable std::shared_ptr<const ItemSet> set_;
};

// Makes a set, whose items are in the order in which they were first added.
class SetBuilder {
 public:
  template <typename IsWanted>
  void AddIf(const List& items, IsWanted is_wanted) {
    for (const Value& item : items) {
      if (seen_.Insert(item) && is_wanted(item)) items_.push_back(item);
    }
  }
  void Add(const List& items) {
    AddIf(items, [](const Value& /*item*/) { return true; });
  }

  Value Take() { return MakeSet(std::move(items_)); }

 private:
  ItemSet seen_;
  List items_;
};

// Null unless the value is a list, a set or a path.
const List* SequenceIn(const Value& value) {
  return value.type() == Type::kPath ? &PartsOfPath(value).objects : value.IfItems();
}

// What unfold() would give.
List UnfoldedItems(const Value& whole) {
  if (const List* items = SequenceIn(whole)) return *items;
  if (whole.IfEntries() == nullptr) return List(1, whole);
  List entries;
  for (const auto& [key, item] : *whole.IfEntries()) entries.push_back(MakeEntry(key, item));
  return entries;
}

Value MergedMaps(Map merged, const Map& more) {
  boost::unordered_flat_map<std::string, std::size_t> places;
  InterruptCounter interrupts;
  for (std::size_t at = 0; at < merged.size(); ++at, interrupts.Tick())
    places.try_emplace(CanonicalBytes(merged[at].first), at);
  for (const auto& [key, item] : more) {
    interrupts.Tick();
    const auto [place, is_new] = places.try_emplace(CanonicalBytes(key), merged.size());
    if (is_new) merged.emplace_back(key, Value());
    merged[place->second].second = item;
  }
  return merged;
}

Value ReversedValue(const Value& whole) {
  if (const List* items = SequenceIn(whole)) return List(items->rbegin(), items->rend());
  const auto* text = whole.If<std::string>();
  if (text == nullptr) return whole;
  std::string reversed;
  for (std::size_t end = text->size(), at = end; at-- > 0;) {
    if (((*text)[at] & 0xC0) == 0x80) continue;  // Inside a character.
    reversed.append(*text, at, std::exchange(end, at) - at);
  }
  return reversed;
}

Value IndexedItems(List items, bool as_map) {
  Map map;
  List pairs;
  for (std::int64_t position = 0; Value & item : items) {
    if (as_map) {
      map.emplace_back(position++, std::move(item));
    } else {
      pairs.emplace_back(List{std::move(item), position++});
    }
  }
  return as_map ? Value(std::move(map)) : Value(std::move(pairs));
}

// Knuth's selection sampling, which keeps the order.
Value SampledItems(const Value& whole, std::int64_t count) {
  const auto sampled = [&]<typename Items>(const Items& all) -> Value {
    if (std::ssize(all) <= count) return whole;
    Items some;
    const Column chances = RandomFractions(all.size());
    for (std::size_t at = 0; at < all.size(); ++at) {
      const auto left = static_cast<double>(all.size() - at);
      const auto wanted = static_cast<double>(count - std::ssize(some));
      if (std::bit_cast<double>(chances.word(at)) < wanted / left) some.push_back(all[at]);
    }
    return some;
  };
  if (const List* items = whole.IfItems()) return sampled(*items);
  return whole.IfEntries() != nullptr ? sampled(*whole.IfEntries()) : whole;
}

// The cell without a copy if it is a collection, and otherwise through `scalar`.
const Value& CellOrCopy(const Column& column, std::size_t row, Value& scalar) {
  return column.type(row) >= Type::kList ? column.collection(row) : scalar = column.Get(row);
}

// Applies one function to the traversers of one batch.
class ListEvaluator {
 public:
  ListEvaluator(const planner::ListFunction& op, const Batch& batch, Operator& self)
      : op_(op), self_(self), wholes_(batch.AsColumn()) {
    if (op.by.kind == planner::Selector::Kind::kTraversal)
      operands_ = Selected(op.by, batch, self.context());
  }

  Value ResultAt(std::size_t row) {
    row_ = row;
    Value whole;
    Value operand;
    return Evaluate(CellOrCopy(wholes_, row, whole),
                    operands_.empty() ? op_.by.constant : CellOrCopy(operands_, row, operand));
  }

 private:
  Value Evaluate(const Value& whole, const Value& operand) {
    switch (op_.kind) {
      case ListKind::kConjoin:
        return Conjoined(OwnItems(whole), operand.As<std::string>());
      case ListKind::kSample:
        return SampledItems(whole, operand.As<std::int64_t>());
      case ListKind::kReverse:
        return ReversedValue(whole);
      case ListKind::kIndex:
      case ListKind::kIndexAsMap:
        return IndexedItems(UnfoldedItems(whole), op_.kind == ListKind::kIndexAsMap);
      case ListKind::kToSet: {
        SetBuilder set;
        set.Add(UnfoldedItems(whole));
        return set.Take();
      }
      default:
        break;
    }
    if (op_.kind == ListKind::kMerge && whole.IfEntries() != nullptr) {
      if (operand.IfEntries() == nullptr) FailOperand("a map", operand);
      return MergedMaps(*whole.IfEntries(), *operand.IfEntries());
    }
    const List& own = OwnItems(whole);
    if (SequenceIn(operand) == nullptr) FailOperand("a list", operand);
    return OfTwoLists(own, *SequenceIn(operand));
  }

  const List& OwnItems(const Value& whole) const {
    if (const List* items = SequenceIn(whole)) return *items;
    FailInput("{}() works on lists, but got {}; fold() makes a list", op_.name(),
              Describe(whole.type()));
  }

  [[noreturn]] void FailOperand(std::string_view wanted, const Value& operand) const {
    FailInput("the argument of {}() must give {} here, but gave {}; {}", op_.name(), wanted,
              Describe(operand.type()),
              wanted == "a map" ? "project() makes one" : "fold() makes one");
  }

  Value OfTwoLists(const List& own, const List& other) {
    if (op_.kind == ListKind::kProduct) return ProductOf(own, other);
    if (op_.kind == ListKind::kCombine) {
      List both = own;
      both.insert(both.end(), other.begin(), other.end());
      return both;
    }
    SetBuilder set;
    if (op_.kind == ListKind::kMerge) {
      set.Add(own);
      set.Add(other);
    } else {
      const std::shared_ptr<const ItemSet> others = Indexed(other);
      const bool keeps_common = op_.kind == ListKind::kIntersect;
      set.AddIf(own, [&](const Value& item) { return others->Contains(item) == keeps_common; });
      if (op_.kind == ListKind::kDisjunct) set.Add(other);  // The common items are already seen.
    }
    return set.Take();
  }

  std::shared_ptr<const ItemSet> Indexed(const List& other) const {
    constexpr std::size_t kManyItems = 16;
    if (other.size() < kManyItems) return std::make_shared<ItemSet>(other);
    const auto* last = self_.context().Shared<LastItemSet>(
        self_.node(), [] { return std::make_shared<LastItemSet>(); });
    return last->Of(other, operands_, row_);
  }

  Value ProductOf(const List& own, const List& other) {
    if (own.size() * other.size() > limits::kProductPairs) {
      FailInput(ErrorCode::kTooLarge,
                "product() would make {} pairs, and at most {} fit one list; unfold() one side, "
                "and pair it with select()",
                FormatCount(own.size() * other.size()), FormatCount(limits::kProductPairs));
    }
    if (own.empty()) return List();
    std::size_t bytes = own.size() * other.size() * sizeof(Value);
    for (const Value& first : own) bytes += other.size() * BytesOf(first);
    for (const Value& second : other) bytes += own.size() * BytesOf(second);
    self_.reservation().GrowTo(2 * bytes);
    List pairs;
    pairs.reserve(own.size() * other.size());
    InterruptCounter interrupts;
    for (const Value& first : own) {
      for (const Value& second : other) {
        interrupts.Tick();
        pairs.emplace_back(List{first, second});
      }
    }
    return pairs;
  }

  Value Conjoined(const List& items, const std::string& delimiter) const {
    Column named = Column::OfItems(items);
    NameVertices(self_.context(), VertexForm::kReferences, named);
    scalars::TextBuilder builder(op_.name());
    bool has_items = false;
    for (std::size_t row = 0; row < named.size(); ++row) {
      if (named.type(row) == Type::kNull) continue;
      if (std::exchange(has_items, true)) builder.Put(delimiter);
      builder.Print(named.Get(row));
    }
    std::string text = builder.Take();
    // Where there were items, TinkerPop gives null unless it has written one or a delimiter.
    if (!items.empty() && text.empty() && (!has_items || delimiter.empty())) return Null{};
    return text;
  }

  const planner::ListFunction& op_;
  Operator& self_;
  Column wholes_;
  Column operands_;  // Empty unless a traversal gives them.
  std::size_t row_ = 0;
};

void KeepOnlyLists(const Batch& batch, Operator& self) {
  if (batch.shape != Shape::kValues) return;
  const Column& cells = batch.values();
  Buffer<RowIndex> rows = RowRange(0, cells.size());
  std::erase_if(rows, [&](RowIndex row) {
    return cells.type(row) < Type::kList || SequenceIn(cells.collection(row)) == nullptr;
  });
  self.EmitRows(batch, rows);
}

}  // namespace

void Apply(const planner::ListFunction& op, const Batch& batch, Operator& self) {
  if (op.kind == ListKind::kOnlyLists) return KeepOnlyLists(batch, self);
  ListEvaluator evaluator(op, batch, self);
  Column results;
  for (std::size_t row = 0; row < batch.size() && self.WantsMore();) {
    results.Append(evaluator.ResultAt(row));
    // A result may be far larger than its traverser.
    if (++row < batch.size() && results.MemoryBytes() < kBatchBytes) continue;
    Lineage lineage = batch.lineage.Take(RowRange(row - results.size(), row));
    self.EmitBuilt(Batch::OfValues(std::exchange(results, {}), std::move(lineage)));
  }
}

}  // namespace pastdb::executor
