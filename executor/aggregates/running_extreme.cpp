#include "executor/aggregates/running_extreme.h"

#include <cmath>
#include <compare>
#include <utility>

namespace pastdb::executor {
namespace {

// A long double holds every 64-bit integer exactly.
long double MagnitudeOf(Type type, std::uint64_t word) {
  if (type == Type::kDouble) return std::bit_cast<double>(word);
  return static_cast<long double>(static_cast<std::int64_t>(word));
}

bool IsNaNCell(Type type, std::uint64_t word) {
  return type == Type::kDouble && std::isnan(std::bit_cast<double>(word));
}

// Puts -0.0 before 0.0.
std::pair<long double, bool> PlaceOnScale(Type type, std::uint64_t word) {
  return {MagnitudeOf(type, word), static_cast<std::int64_t>(word) >= 0};
}

}  // namespace

void RunningExtreme::AddAny(Function function, const Column& values, std::size_t row) {
  const Type type = values.type(row);
  const std::uint64_t word = values.word(row);
  if (type <= Type::kNull) {
    type_ = std::max(type_, type);
    return;
  }
  const std::string_view name = planner::kTotalNames.at(static_cast<std::size_t>(function));
  if (type > Type::kText) {
    FailInput("{}() works on numbers, times, texts or booleans, but got {}; pick a property", name,
              Describe(type));
  }
  has_doubles_ |= type == Type::kDouble;
  if (type_ > Type::kNull && !IsNaNCell(type_, word_)) {
    if (IsNaNCell(type, word)) return;
    if (type != type_ && RankOf(type) != RankOf(type_)) {
      FailInput("{}() cannot compare {} with {}; keep one kind, or use order()", name,
                Describe(type_), Describe(type));
    }
    const std::partial_ordering order =
        type == Type::kText ? std::partial_ordering(values.text(row) <=> std::string_view(text_))
                            : PlaceOnScale(type, word) <=> PlaceOnScale(type_, word_);
    if (function == Function::kMin ? std::is_gteq(order) : std::is_lteq(order)) return;
  }
  type_ = type;
  word_ = word;
  if (type == Type::kText) text_ = values.text(row);
}

void RunningExtreme::AppendResult(Function /*function*/, Column& results) const {
  if (type_ == Type::kText) {
    results.AppendText(text_);
  } else if (type_ == Type::kInteger && has_doubles_) {
    results.AppendDouble(static_cast<double>(static_cast<std::int64_t>(word_)));
  } else {
    results.AppendWord(type_, word_);
  }
}

}  // namespace pastdb::executor
