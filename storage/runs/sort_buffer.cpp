#include "storage/runs/sort_buffer.h"

#include <algorithm>
#include <bit>
#include <functional>
#include <numeric>
#include <utility>

#include "base/interrupts.h"
#include "base/parallel.h"
#include "storage/base/stable_order.h"
#include "storage/runs/edge_sorter.h"

namespace pastdb::storage {
namespace {

// Edges take about twice as much memory in the buffer as they take disk in both orders.
constexpr std::size_t kSmallSpanBytes = 2 * kSmallRunBytes;

// Rows are first partitioned by time range, and the ranges are then sorted in cache on all cores.
Buffer<RowIndex> OrderOfTimes(std::span<const Micros> times) {
  constexpr int kBits = 8;
  const Micros first = std::ranges::min(times);
  const auto offset = [&](RowIndex row) { return static_cast<std::uint64_t>(times[row] - first); };
  const auto length = static_cast<std::uint64_t>(std::ranges::max(times) - first);
  const int shift = std::max(static_cast<int>(std::bit_width(length)) - kBits, 0);
  std::vector<RowIndex> starts((1 << kBits) + 1);
  for (RowIndex row = 0; row < times.size(); ++row) ++starts[(offset(row) >> shift) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  Buffer<RowIndex> rows(times.size());
  std::vector<RowIndex> ends = starts;
  for (RowIndex row = 0; row < times.size(); ++row) rows[ends[offset(row) >> shift]++] = row;
  ParallelFor(starts.size() - 1, [&](std::size_t stretch) {
    const Buffer<RowIndex> own(rows.begin() + starts[stretch], rows.begin() + ends[stretch]);
    Buffer<std::uint64_t> offsets(own.size());
    std::ranges::transform(own, offsets.begin(), offset);
    std::ranges::transform(StableOrder(offsets), rows.begin() + starts[stretch],
                           [&](RowIndex i) { return own[i]; });
  });
  return rows;
}

void SortByTime(Edges& edges, Buffer<Orders>& orders) {
  constexpr std::size_t kEdgesWorthAllCores = 1 << 17;
  if (std::ranges::is_sorted(edges.times)) return;
  const bool is_large = edges.size() >= kEdgesWorthAllCores;
  Buffer<std::uint64_t> offsets;
  const Micros first = is_large ? 0 : std::ranges::min(edges.times);
  for (std::size_t row = 0; !is_large && row < edges.size(); ++row)
    offsets.push_back(edges.times[row] - first);
  const Buffer<RowIndex> rows = is_large ? OrderOfTimes(edges.times) : StableOrder(offsets);
  const auto arrange = [&](std::size_t column) {
    if (column == 0) AppendRows(edges.objects, std::exchange(edges.objects, {}), rows);
    if (column == 1) AppendRows(edges.times, std::exchange(edges.times, {}), rows);
    if (column == 2) AppendRows(edges.locations, std::exchange(edges.locations, {}), rows);
    if (column == 3 && !orders.empty()) AppendRows(orders, std::exchange(orders, {}), rows);
    if (column >= 4) edges.properties[column - 4] = edges.properties[column - 4].Take(rows);
  };
  const std::size_t columns = 4 + edges.properties.size();
  if (is_large) return ParallelFor(columns, arrange);
  for (std::size_t column = 0; column < columns; ++column) arrange(column);
}

std::map<Micros, std::uint64_t> CountByTru(std::span<const Micros> sorted_times, Micros tru) {
  std::map<Micros, std::uint64_t> counts;
  for (auto at = sorted_times.begin(); at != sorted_times.end();) {
    const Micros start = FloorDivide(*at, tru) * tru;
    const auto end = std::lower_bound(at, sorted_times.end(), start + tru);
    counts[start] = static_cast<std::uint64_t>(end - at);
    at = end;
  }
  return counts;
}

}  // namespace

std::size_t SortBuffer::Pending::MemoryBytes() const {
  std::size_t bytes = edges.MemoryBytes();
  for (const auto& [id, column] : properties) bytes += column.MemoryBytes();
  return bytes;
}

std::size_t SortBuffer::Pending::PaddingFor(std::span<const PropertyId> given,
                                            std::size_t rows) const {
  const auto shared = static_cast<std::size_t>(
      std::ranges::count_if(given, [&](PropertyId id) { return properties.contains(id); }));
  const std::size_t cells =
      ((given.size() - shared) * edges.size()) + ((properties.size() - shared) * rows);
  return cells * (sizeof(Type) + sizeof(std::uint64_t));
}

void SortBuffer::Add(const Edges& edges, std::span<const PropertyId> properties,
                     const LocationTable& locations, Orders orders) {
  std::map<Span, Buffer<RowIndex>> rows_of;
  for (std::size_t row = 0; row < edges.size();) {
    const Span span = settings_.SpanOf(edges.times[row]);
    const TimeRange times = settings_.TimesOf(span);
    Buffer<RowIndex>& rows = rows_of[span];
    const std::size_t first = row;
    while (row < edges.size() && times.Contains(edges.times[row])) ++row;
    rows.resize(rows.size() + row - first);
    std::iota(rows.end() - static_cast<std::ptrdiff_t>(row - first), rows.end(), first);
  }
  for (const auto& [span, rows] : rows_of) {
    const auto [at, is_new] = spans_.try_emplace(span);
    Pending& pending = at->second;
    if (!is_new) held_bytes_ -= pending.MemoryBytes();
    if (pending.PaddingFor(properties, rows.size()) > memory_bytes_) {
      WriteRun(std::exchange(pending, {}), locations);
    }
    // A file sorted by time fills one span after another, each about as large as the last.
    if (rows_of.size() == 1 && !runs_.empty())
      pending.edges.Reserve(runs_.back()->summary().edges * 9 / 8);
    for (std::size_t i = 0; i < properties.size(); ++i) {
      Column& column = pending.properties[properties[i]];
      column.Resize(pending.edges.size());
      column.AppendRows(edges.properties[i], rows);
    }
    if (orders != kBothOrders || !pending.orders.empty()) {
      pending.orders.resize(pending.edges.size(), kBothOrders);
      pending.orders.resize(pending.edges.size() + rows.size(), orders);
    }
    AppendRows(pending.edges.objects, edges.objects, rows);
    AppendRows(pending.edges.times, edges.times, rows);
    AppendRows(pending.edges.locations, edges.locations, rows);
    for (auto& [id, column] : pending.properties) column.Resize(pending.edges.size());
    held_bytes_ += pending.MemoryBytes();
  }

  // Spill the largest span first. In a file sorted by time, that span is usually complete.
  std::size_t bytes = held_bytes_;
  if (bytes <= memory_bytes_) return;
  std::vector<std::pair<std::size_t, Span>> by_size;
  for (const auto& [span, pending] : spans_) by_size.emplace_back(pending.MemoryBytes(), span);
  std::ranges::sort(by_size, std::greater());
  std::vector<Span> spilled;
  for (const auto& [size, span] : by_size) {
    // Small spans spill many at a time, so that they fill a pack.
    if (bytes <= (size < kSmallSpanBytes ? memory_bytes_ / 4 * 3 : memory_bytes_)) break;
    bytes -= size;
    spilled.push_back(span);
  }
  Spill(spilled, locations);
}

std::vector<std::shared_ptr<const Run>> SortBuffer::Finish(const LocationTable& locations) {
  std::vector<Span> all;
  for (const auto& [span, pending] : spans_) all.push_back(span);
  Spill(all, locations);
  return std::move(runs_);
}

void SortBuffer::Spill(std::span<const Span> spans, const LocationTable& locations) {
  const auto is_small = [&](Span span) { return spans_.at(span).MemoryBytes() < kSmallSpanBytes; };
  // A few runs of fair size keep their own files, so that each can expire without a rewrite.
  constexpr std::size_t kFewRuns = 8;
  std::size_t small_runs = 0;
  std::size_t small_bytes = 0;
  for (const Span span : spans) {
    if (!is_small(span)) continue;
    ++small_runs;
    small_bytes += spans_.at(span).MemoryBytes();
  }
  const bool packs = small_runs > (small_bytes < kSmallSpanBytes ? 1 : kFewRuns);
  PackWriter pack;
  for (const Span span : spans) {
    PackWriter* shared = packs && is_small(span) ? &pack : nullptr;
    held_bytes_ -= spans_.at(span).MemoryBytes();
    WriteRun(std::move(spans_.extract(span).mapped()), locations, shared);
  }
  pack.Finish();
}

void SortBuffer::WriteRun(Pending pending, const LocationTable& locations, PackWriter* pack) {
  Edges& edges = pending.edges;
  std::vector<PropertyId> properties;
  for (auto& [id, column] : pending.properties) {
    if (column.AllOf(Type::kAbsent)) continue;
    properties.push_back(id);
    edges.properties.push_back(std::move(column));
  }
  SortByTime(edges, pending.orders);
  const auto fill = [&](PageWriter& pages) {
    SortByGroup(pages.order(), edges, pending.orders, locations,
                [&](const Edges& piece, Rows rows) {
                  CheckInterrupts();
                  pages.Add(piece, rows);
                });
  };
  runs_.push_back(writer_.Write({edges.times.front(), edges.times.back() + 1},
                                CountByTru(edges.times, settings_.tru), properties, locations, fill,
                                pack));
}

}  // namespace pastdb::storage
