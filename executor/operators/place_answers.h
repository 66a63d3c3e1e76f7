#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <mutex>
#include <optional>
#include <span>

#include "executor/base/context.h"
#include "executor/reading/write_set.h"
#include "model/batch.h"

// What the steps on places share: they compute one word, an answer, for each traverser's place.
namespace pastdb::executor {

// For a traverser that has no coordinates, or that the step drops.
inline constexpr std::uint64_t kNoAnswer = ~std::uint64_t{0};

// One step's answers for named locations, so that it computes each once in a query. Thread-safe.
class LocationMemo {
 public:
  explicit LocationMemo(Context& context) : context_(context), reservation_(context) {}

  // A word for each named location: 0, or its answer plus 2. Empty if the batch is too small to be
  // worth the memory, or if the query has none to spare.
  std::span<std::uint64_t> SlotsFor(const Batch& batch) const;

 private:
  Context& context_;
  mutable std::once_flag allocated_;
  mutable Reservation reservation_;
  mutable std::unique_ptr<std::uint64_t, decltype(&std::free)> slots_{nullptr, &std::free};
};

// The place of each traverser in a batch, which must outlive this object.
class BatchPlaces {
 public:
  BatchPlaces(const Batch& batch, Context& context);

  // `answer` takes a Point. `slots` are those of a LocationMemo, or empty.
  template <typename OfPoint>
  Buffer<std::uint64_t> Answers(std::span<std::uint64_t> slots, OfPoint answer) const {
    const storage::LocationTable& table = context_.locations();
    const auto compute = [&](LocationId id) -> std::uint64_t {
      WriteSet::RequireStored(id);
      const std::optional<Point> point = table.PointOf(id);
      return point ? answer(*point) : kNoAnswer;
    };
    const auto of_location = [&](LocationId id) {
      if (id >= slots.size()) return compute(id);
      const std::atomic_ref slot(slots[id]);
      std::uint64_t kept = slot.load(std::memory_order_relaxed);
      if (kept == 0) slot.store(kept = compute(id) + 2, std::memory_order_relaxed);
      return kept - 2;
    };
    return AnswersBy(of_location, answer);
  }

  // For a step that is faster with a location's id than with its point.
  template <typename OfLocation, typename OfPoint>
  Buffer<std::uint64_t> AnswersBy(OfLocation of_location, OfPoint of_point) const {
    Buffer<std::uint64_t> answers(locations_.size());
    const std::span<const std::uint64_t> ids = locations_.words();
    if (locations_.AllOf(Type::kLocation)) {
      for (std::size_t row = 0; row < ids.size(); ++row) {
        const bool repeats = IsRawPoint(ids[row]) && row > 0 && ids[row] == ids[row - 1];
        answers[row] = repeats ? answers[row - 1] : of_location(ids[row]);
      }
      return answers;
    }
    bool has_placeless = false;
    for (std::size_t row = 0; row < ids.size(); ++row) {
      if (locations_.type(row) == Type::kLocation) {
        answers[row] = of_location(ids[row]);
      } else if (const std::optional<Point> point = CoordinatesAt(row)) {
        answers[row] = of_point(*point);
      } else {
        answers[row] = kNoAnswer;
        has_placeless |= locations_.type(row) == Type::kAbsent;
      }
    }
    if (has_placeless) NoticePlaceless();
    return answers;
  }

 private:
  // For a row that has no location. Throws if the traverser is of a kind that has no place.
  std::optional<Point> CoordinatesAt(std::size_t row) const;
  void NoticePlaceless() const;

  Context& context_;
  Column made_;  // For `locations_`, unless the batch has that column.
  const Column& locations_;
  Column first_;  // The two coordinates, if some row has no location.
  Column second_;
};

// The rows whose answer is not kNoAnswer.
Buffer<RowIndex> AnsweredRows(std::span<const std::uint64_t> answers);

}  // namespace pastdb::executor
