#include "executor/operators/side_effect.h"

#include <bit>
#include <cmath>
#include <utility>

#include "base/text.h"

namespace pastdb::executor {
namespace {

// Makes the numbers that are equal identical: a whole double becomes an integer.
Column WithWholeNumbers(const Column& cells) {
  constexpr double kIntegerEnd = 0x1p63;
  if (!cells.AnyOf(Type::kDouble)) return cells;
  Column whole;
  for (std::size_t row = 0; row < cells.size(); ++row) {
    const auto number = std::bit_cast<double>(cells.word(row));
    if (cells.type(row) == Type::kDouble && number == std::trunc(number) &&
        number >= -kIntegerEnd && number < kIntegerEnd) {
      whole.Append(static_cast<std::int64_t>(number));
    } else {
      whole.AppendCell(cells, row);
    }
  }
  return whole;
}

// As in a Matcher, NaN equals nothing, and ISO text also equals its time.
Column ItemsToMatch(const Column& items) {
  if (!items.AnyOf(Type::kDouble) && !items.AnyOf(Type::kText)) return items;
  Column all;
  for (std::size_t row = 0; row < items.size(); ++row) {
    if (items.type(row) == Type::kDouble && std::isnan(std::bit_cast<double>(items.word(row))))
      continue;
    all.AppendCell(items, row);
    if (items.type(row) != Type::kText) continue;
    if (const auto time = ParseInstant(items.text(row))) all.Append(*time);
  }
  return WithWholeNumbers(all);
}

// Each key once, with its count as its bulk.
Batch MembersOfCounts(const Map& counts) {
  Batch members = Batch::OfValues({});
  for (const auto& [key, count] : counts) {
    members.fields.front().column.Append(key);
    members.lineage.bulks.push_back(static_cast<std::uint64_t>(count.As<std::int64_t>()));
  }
  return members;
}

}  // namespace

SideEffect::SideEffect(const planner::SideEffect& declared, Context& context)
    : declared_(declared),
      context_(context),
      reservation_(context),
      value_(Column::Of(declared.initial)),
      keeps_members_(declared.is_read_early || declared.initial.IfItems() != nullptr) {
  if (const List* items = declared.initial.IfItems())
    Keep(Batch::OfValues(Column::OfItems(*items)));
}

void SideEffect::Add(const planner::Pipeline& reducer, Batch members) {
  if (members.empty()) return;
  reducer_ = &reducer;
  value_ = {};
  if (keeps_members_) return Keep(std::move(members));
  if (!reducing_) reducing_.emplace(reducer, context_, static_cast<Consumer&>(*this));
  reducing_->input().Push(std::move(members));
}

void SideEffect::Keep(Batch members) {
  if (members.empty()) return;
  // Members often come one at a time. A batch that is in `items_` must not grow.
  if (members_.size() > batches_in_items_ &&
      members_.back().size() + members.size() <= kBatchRows &&
      members_.back().MemoryBytes() < kBatchBytes) {
    member_bytes_ -= members_.back().MemoryBytes();
    members_.back().Append(members);
  } else {
    members_.push_back(std::move(members));
    member_bytes_ += 2 * sizeof(Batch);
  }
  member_bytes_ += members_.back().MemoryBytes();
  Reserve();
}

const Column& SideEffect::Read() {
  if (value_.empty()) Reduce();
  return value_;
}

void SideEffect::Reduce() {
  if (std::exchange(is_reducing_, true)) {
    FailInput("the by() that makes the values of {0} reads {0} itself; choose another name",
              Quoted(declared_.name));
  }
  // The reducer cannot be abandoned and run again.
  while (Slicer* slicer = Slicer::Active()) slicer->Commit();
  if (!reducing_) reducing_.emplace(*reducer_, context_, static_cast<Consumer&>(*this));
  for (const Batch& members : members_) {
    context_.CheckAlive();
    reducing_->input().Push(members);
  }
  reducing_->Finish();
  reducing_.reset();
  is_reducing_ = false;
  Check(value_.size() == 1, "one result from the reducer of a side effect");
  if (keeps_members_ && reducer_->front().Is<planner::GroupCount>()) {
    members_.clear();
    member_bytes_ = 0;
    Keep(MembersOfCounts(value_.collection(0).As<Map>()));
  }
  Reserve();
}

void SideEffect::Push(Batch batch) { value_ = batch.AsColumn(); }

std::vector<bool> SideEffect::Contains(const Column& cells) {
  if (declared_.initial.IfItems() == nullptr) {
    FailInput("within() and without() need a list or a set, but {} is {}; aggregate() makes a list",
              Quoted(declared_.name), Describe(declared_.initial.type()));
  }
  for (; batches_in_items_ < members_.size(); ++batches_in_items_) {
    context_.CheckAlive();
    const Column items = ItemsToMatch(members_[batches_in_items_].values());
    items_.NumbersOf(items, RowRange(0, items.size()));
    Reserve();
  }
  std::vector<bool> found(cells.size(), true);
  for (const RowIndex row : items_.UnknownRows(WithWholeNumbers(cells))) found[row] = false;
  return found;
}

void SideEffect::Reserve() {
  reservation_.GrowTo(member_bytes_ + value_.MemoryBytes() + (2 * items_.MemoryBytes()));
}

SideEffect* FindSideEffect(const Context& context, std::string_view name) {
  SideEffects* all = context.side_effects();
  if (all == nullptr) return nullptr;
  const auto found = all->find(name);
  return found == all->end() ? nullptr : &found->second;
}

}  // namespace pastdb::executor
