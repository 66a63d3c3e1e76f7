#include "executor/operators/edge_windows.h"

#include <algorithm>
#include <optional>
#include <tuple>

#include "base/interruptible_sort.h"
#include "executor/operators/selection.h"
#include "executor/reading/directory.h"
#include "executor/reading/edge_fetcher.h"

namespace pastdb::executor {
namespace {

// As in a Matcher, an operand may be ISO text, and any other kind of value passes no comparison.
TimeRange TimesWithin(const planner::TimeBound& bound, const Column& cells, std::size_t row) {
  std::optional<Instant> time;
  if (cells.type(row) == Type::kTime) time = Instant{static_cast<Micros>(cells.word(row))};
  if (cells.type(row) == Type::kText && !bound.only_times) time = ParseInstant(cells.text(row));
  return time ? planner::TimesThatPass(bound.test, time->micros).value() : TimeRange{0, 0};
}

}  // namespace

EdgeWindows::EdgeWindows(const planner::Expand& op, const Batch& vertices, Operator& self)
    : op_(op), vertices_(vertices.values()), self_(self), windows_(vertices.size(), {0, 0}) {
  Buffer<RowIndex> rows = RowRange(0, vertices.size());
  std::erase_if(rows, [&](RowIndex row) { return !op.from.Has(LabelOf(vertices_.type(row))); });
  for (Rows left = rows; !left.empty();) {
    self.context().CheckAlive();
    const Rows some = left.first(std::min(left.size(), kBatchRows));
    left = left.subspan(some.size());
    const Batch traversers = vertices.Take(some);
    for (const RowIndex row : some) windows_[row] = op.access.window;
    for (const planner::TimeBound& bound : op.bounds) {
      const Column cells = Selected(bound.by, traversers, self.context());
      for (std::size_t i = 0; i < some.size(); ++i)
        windows_[some[i]] = windows_[some[i]].Intersect(TimesWithin(bound, cells, i));
    }
  }
}

void EdgeWindows::ForEachTimes(
    absl::FunctionRef<void(RowIndex, std::span<const Micros>)> visit) const {
  // In stored order, so that each page is loaded once.
  std::vector<std::tuple<Type, storage::Group, VertexId, RowIndex>> sorted;
  for (RowIndex row = 0; row < windows_.size(); ++row) {
    if (windows_[row].empty()) continue;
    const Type type = vertices_.type(row);
    const VertexId id = vertices_.word(row);
    sorted.emplace_back(type, self_.context().GroupOf(LabelOf(type), id), id, row);
  }
  SortInterruptibly(sorted);
  Column distinct;
  std::vector<TimeRange> hulls;
  std::vector<std::size_t> starts;  // Of each distinct vertex in `sorted`.
  for (std::size_t i = 0; const auto& [type, group, id, row] : sorted) {
    const std::size_t known = distinct.size();
    if (known == 0 || distinct.type(known - 1) != type || distinct.word(known - 1) != id) {
      distinct.AppendWord(type, id);
      hulls.push_back(windows_[row]);
      starts.push_back(i);
    }
    hulls.back() = {std::min(hulls.back().from, windows_[row].from),
                    std::max(hulls.back().to, windows_[row].to)};
    ++i;
  }
  starts.push_back(sorted.size());

  EdgeFetcher fetcher(self_.context(), {.from = op_.from,
                                        .access = op_.access,
                                        .in_any_order = true,
                                        .ignores_only = op_.ignores_only});
  const auto take = [&](RowIndex vertex, const storage::Edges& edges) {
    for (std::size_t i = starts[vertex]; i < starts[vertex + 1]; ++i) {
      const auto row = std::get<RowIndex>(sorted[i]);
      visit(row, {std::ranges::lower_bound(edges.times, windows_[row].from),
                  std::ranges::lower_bound(edges.times, windows_[row].to)});
    }
    return true;
  };
  fetcher.Whole(distinct, take, hulls);
  self_.CountRead(fetcher.bytes_read());
}

Buffer<std::uint64_t> EdgeWindows::Counts() const {
  Buffer<std::uint64_t> counts(windows_.size(), 0);
  ForEachTimes([&](RowIndex row, std::span<const Micros> times) { counts[row] = times.size(); });
  return counts;
}

void EdgeWindows::KeepLast(std::uint64_t count) {
  ForEachTimes([&](RowIndex row, std::span<const Micros> times) {
    if (times.size() > count && count > 0) windows_[row].from = times[times.size() - count];
  });
}

}  // namespace pastdb::executor
