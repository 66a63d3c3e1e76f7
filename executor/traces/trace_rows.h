#pragma once

#include <algorithm>
#include <bit>
#include <span>
#include <string_view>

#include "model/batch.h"
#include "planner/plan/trace_operators.h"

namespace pastdb::executor {

// Builds rows about input objects, a field at a time. It computes only the fields that the rest of
// the query reads.
class TraceRows {
 public:
  // Starts with the field `object`. `origins` has each row's position in `objects`.
  TraceRows(const planner::FieldNames& needed, const Batch& objects, Rows origins)
      : needed_(needed), size_(origins.size()) {
    batch_.lineage = objects.lineage.Take(origins);
    Buffer<std::uint64_t> ids(size_);
    const std::uint64_t* words = objects.values().words().data();
    for (std::size_t i = 0; i < size_; ++i) ids[i] = words[origins[i]];
    batch_.fields.push_back({"object", {Type::kObject, std::move(ids)}});
  }

  bool Needs(std::string_view name) const {
    return !needed_ || std::ranges::count(*needed_, name) > 0;
  }

  // `cell` gives the value of a row, as a 64-bit integer or a double.
  template <typename Cell>
  void Add(std::string_view name, Type type, Cell cell) {
    if (!Needs(name)) return;
    Buffer<std::uint64_t> words(size_);
    std::uint64_t* const out = words.data();
    for (std::size_t i = 0, size = size_; i < size; ++i)
      out[i] = std::bit_cast<std::uint64_t>(cell(i));
    batch_.fields.push_back({std::string(name), {type, std::move(words)}});
  }

  // The same, but a row for which `is_missing` holds gets a cell of the type `missing`.
  template <typename Cell, typename IsMissing>
  void Add(std::string_view name, Type type, Cell cell, Type missing, IsMissing is_missing) {
    if (!Needs(name)) return;
    bool has_missing = false;
    for (std::size_t i = 0; i < size_; ++i) has_missing |= is_missing(i);
    if (!has_missing) return Add(name, type, cell);
    Column column;
    column.Reserve(size_);
    for (std::size_t i = 0; i < size_; ++i) {
      is_missing(i) ? column.AppendWord(missing, 0)
                    : column.AppendWord(type, std::bit_cast<std::uint64_t>(cell(i)));
    }
    Add(name, std::move(column));
  }

  void Add(std::string_view name, Column column) {
    batch_.fields.push_back({std::string(name), std::move(column)});
  }

  // Adds `start`, `end` and `duration`.
  template <typename Start, typename End>
  void AddTimes(Start start, End end) {
    Add("start", Type::kTime, start);
    Add("end", Type::kTime, end);
    Add("duration", Type::kDouble, [=](std::size_t i) { return SecondsOf(end(i) - start(i)); });
  }

  static double SecondsOf(Micros duration) { return static_cast<double>(duration) / kSecond; }

  Batch Take() { return std::move(batch_); }

 private:
  const planner::FieldNames& needed_;
  std::size_t size_;
  Batch batch_{Shape::kRows};
};

// Calls `emit` with consecutive parts of `all` that each fit in a batch, until it returns false.
template <typename T, typename Emit>
bool InBatches(std::span<const T> all, Emit emit) {
  for (; !all.empty(); all = all.subspan(std::min(all.size(), kBatchRows))) {
    if (!emit(all.first(std::min(all.size(), kBatchRows)))) return false;
  }
  return true;
}

// The `origin` of each record.
template <typename Record>
Buffer<RowIndex> OriginsOf(std::span<const Record> records) {
  Buffer<RowIndex> origins(records.size());
  std::ranges::transform(records, origins.begin(), &Record::origin);
  return origins;
}

}  // namespace pastdb::executor
