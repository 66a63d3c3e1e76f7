#include "executor/base/operator.h"

#include <algorithm>
#include <chrono>

#include "model/limits.h"

namespace pastdb::executor {

template <typename Work>
void Operator::Timed(double sign, Work work) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point start = context().profiling() ? Clock::now() : Clock::time_point();
  work();
  if (!context().profiling()) return;
  measures_.millis +=
      sign * std::chrono::duration<double, std::milli>(Clock::now() - start).count();
}

bool Operator::MayReadMuch(const Batch& batch) const {
  if (reads_ == Reads::kNothing || batch.size() == 1) return false;
  if (reads_ == Reads::kTraversals) return true;
  return !snapshot().contents().totals.vertex_properties.empty() &&
         (reads_ == Reads::kProperties || batch.shape == Shape::kValues);
}

void Operator::Push(Batch batch) {
  Timed(1, [&] {
    if (!MayReadMuch(batch)) return Consume(std::move(batch));
    slicer_.Run(batch, context(), [&](Batch slice) {
      Consume(std::move(slice));
      return WantsMore();
    });
  });
}

void Operator::Finish() {
  if (wiring_.next.WantsMore()) Timed(1, [&] { End(); });
  if (context().profiling()) context().AddMeasures(wiring_.node, measures_);
}

bool Operator::Emit(Batch batch) {
  context().CheckAlive();
  DoneReading();
  if (const std::size_t size = batch.size(); size > 1 && batch.PayloadBytes() > 4 * kBatchBytes)
    return Emit(batch.Take(RowRange(0, size / 2))) && Emit(batch.Take(RowRange(size / 2, size)));
  if (!batch.empty() && wiring_.next.WantsMore()) {
    measures_.rows += batch.size();
    Timed(-1, [&] { wiring_.next.Push(std::move(batch)); });
  }
  return wiring_.next.WantsMore();
}

bool Operator::EmitRows(const Batch& batch, Rows rows) {
  while (Emit(batch.Take(rows.first(std::min(rows.size(), kBatchRows))))) {
    if (rows.size() <= kBatchRows) return true;
    rows = rows.subspan(kBatchRows);
  }
  return false;
}

void Operator::EmitBuilt(Batch batch) {
  std::size_t bytes = 0;
  for (const Field& field : batch.fields) {
    if (field.column.Depth() >= limits::kValueDepth) {
      FailInput(ErrorCode::kTooLarge,
                "lists, maps and paths nest at most {} deep; unfold() some on the way",
                limits::kValueDepth);
    }
    bytes += field.column.UnsharedBytes();
  }
  reservation_.GrowTo(2 * bytes);
  Emit(std::move(batch));
}

}  // namespace pastdb::executor
