#include "executor/operators/place_answers.h"

#include "executor/reading/properties.h"

namespace pastdb::executor {

std::span<std::uint64_t> LocationMemo::SlotsFor(const Batch& batch) const {
  constexpr std::size_t kRowsWorthAMemo = 256;
  const std::size_t count = context_.locations().size();
  if (batch.size() < kRowsWorthAMemo || count == 0) return {};
  std::call_once(allocated_, [&] {
    // With calloc, the pages of locations that the query never meets are never touched.
    if (reservation_.TryGrowTo(count * sizeof(std::uint64_t)))
      slots_.reset(static_cast<std::uint64_t*>(std::calloc(count, sizeof(std::uint64_t))));
  });
  return {slots_.get(), slots_ == nullptr ? 0 : count};
}

BatchPlaces::BatchPlaces(const Batch& batch, Context& context)
    : context_(context), locations_(OwnOrField(batch, "location", made_)) {
  if (!locations_.AnyOf(Type::kAbsent)) return;
  const auto [first, second] = CoordinatesOf(context.space());
  first_ = OwnOrField(batch, first.name);
  second_ = OwnOrField(batch, second.name);
}

std::optional<Point> BatchPlaces::CoordinatesAt(std::size_t row) const {
  const Type type = locations_.type(row);
  if (type == Type::kObject) return std::nullopt;
  if (type != Type::kAbsent)
    FailInput("a step on places needs locations, edges or rows, but got {}", Describe(type));
  if (!IsNumber(first_.type(row)) || !IsNumber(second_.type(row))) return std::nullopt;
  const Point point =
      PointOfCoordinates(context_.space(), static_cast<double>(first_.Get(row).AsNumber()),
                         static_cast<double>(second_.Get(row).AsNumber()));
  return LiesOn(context_.space(), point) ? std::optional(point) : std::nullopt;
}

void BatchPlaces::NoticePlaceless() const {
  context_.Notice(
      "a step on places left out maps that have no 'location' and no valid coordinates; put it "
      "before the step that makes them");
}

Buffer<RowIndex> AnsweredRows(std::span<const std::uint64_t> answers) {
  Buffer<RowIndex> rows(answers.size());
  std::size_t count = 0;
  for (RowIndex row = 0; row < answers.size(); ++row) {
    rows[count] = row;
    count += answers[row] == kNoAnswer ? 0 : 1;
  }
  rows.resize(count);
  return rows;
}

}  // namespace pastdb::executor
