#include "executor/aggregates/key_order.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <string>

#include "executor/aggregates/group_index.h"
#include "executor/spill/row_order.h"

namespace pastdb::executor {
namespace {

// Orders integer keys as their decimal texts.
std::uint64_t WordOfIntegerKey(ObjectId id) {
  constexpr std::uint64_t kLeastOfMostDigits = 10'000'000'000;
  constexpr std::uint64_t kLengths = 16;
  std::uint64_t padded = IntegerKeyOf(id);
  std::uint64_t length = kLengths - 1;
  for (; padded != 0 && padded < kLeastOfMostDigits; --length) padded *= 10;
  return (padded * kLengths) + length;
}

// Orders the coordinates of raw points on the earth as their decimal texts, in 32 bits.
std::uint64_t WordOfDegrees(std::int64_t steps) {
  constexpr std::size_t kWholeDegrees = 181;
  constexpr auto kSteps = static_cast<std::uint64_t>(kStepsPerDegree);
  static const auto kRanks = [] {
    std::array<std::size_t, kWholeDegrees> sorted{};
    std::iota(sorted.begin(), sorted.end(), 0);
    std::ranges::sort(sorted, {}, [](std::size_t degrees) { return std::to_string(degrees); });
    std::array<std::uint64_t, kWholeDegrees> ranks{};
    for (std::size_t rank = 0; rank < kWholeDegrees; ++rank) ranks[sorted[rank]] = rank;
    return ranks;
  }();
  const auto size = static_cast<std::uint64_t>(std::abs(steps));
  return (((steps < 0 ? 0 : kWholeDegrees) + kRanks.at(size / kSteps)) * kSteps) + (size % kSteps);
}

std::uint64_t WordOfRawPoint(LocationId id) {
  constexpr auto kSteps = static_cast<std::int64_t>(kStepsPerDegree);
  return (WordOfDegrees(LatitudeSteps(id) - (90 * kSteps)) << 32) |
         WordOfDegrees(LongitudeSteps(id) - (180 * kSteps));
}

// Names and sorts only the distinct cells.
Buffer<std::uint64_t> RanksOfCells(Context& context, const Column& cells) {
  CellDictionary dictionary;
  Buffer<RowIndex> numbers;
  std::array<Column, 2> keys;
  RowOrder order({0, 0});
  for (std::size_t begin = 0; begin < cells.size(); begin += kBatchRows) {
    context.CheckAlive();
    const std::size_t known = dictionary.cells().size();
    const Buffer<RowIndex> some = dictionary.NumbersOf(
        cells.Take(RowRange(begin, std::min(begin + kBatchRows, cells.size()))), /*admits=*/true);
    AppendRange(numbers, some, 0, some.size());
    Column added = dictionary.cells().Take(RowRange(known, dictionary.cells().size()));
    keys[1].AppendRange(TieBreakersOf(added), 0, added.size());
    MakeSortKey(context, added);
    keys[0].AppendRange(added, 0, added.size());
  }
  order.Observe(keys);
  const Buffer<RowIndex> sorted = order.Sorted(keys, context);
  Buffer<std::uint64_t> rank_of(sorted.size());
  for (std::size_t rank = 0; rank < sorted.size(); ++rank) rank_of[sorted[rank]] = rank;
  Buffer<std::uint64_t> ranks;
  AppendRows(ranks, rank_of, numbers);
  return ranks;
}

}  // namespace

Buffer<std::uint64_t> OrderWordsOf(Context& context, const Column& cells) {
  const auto each = [&](auto word_of) {
    Buffer<std::uint64_t> words(cells.size());
    std::ranges::transform(cells.words(), words.begin(), word_of);
    return words;
  };
  if (cells.AllOf(Type::kTime) || cells.AllOf(Type::kInteger))
    return each([](std::uint64_t word) { return word ^ (std::uint64_t{1} << 63); });
  // The ids of a query's new vertices say nothing about their keys.
  if (context.write_set() != nullptr) return RanksOfCells(context, cells);
  if (cells.AllOf(Type::kObject) && std::ranges::none_of(cells.words(), InDictionary))
    return each(WordOfIntegerKey);
  if (cells.AllOf(Type::kLocation) && context.space() == Space::kEarth &&
      std::ranges::all_of(cells.words(), IsRawPoint))
    return each(WordOfRawPoint);
  return RanksOfCells(context, cells);
}

Column TieBreakersOf(const Column& cells) {
  Column breakers;
  for (RowIndex row = 0; row < cells.size(); ++row) {
    if (cells.type(row) >= Type::kList) {
      breakers.AppendCell(Distinct::Flattened(cells, {&row, 1}), 0);
    } else {
      // A double's sign is its top bit, and NaNs differ in the others.
      const bool is_double = cells.type(row) == Type::kDouble;
      breakers.AppendWord(Type::kInteger, is_double ? (~cells.word(row) >> 1) | 1 : 0);
    }
  }
  return breakers;
}

}  // namespace pastdb::executor
