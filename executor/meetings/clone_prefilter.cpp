#include "executor/meetings/clone_prefilter.h"

#include <algorithm>
#include <utility>

#include "storage/base/stable_order.h"

namespace pastdb::executor {

ClonePrefilter::ClonePrefilter(Context& context, const planner::Clones& op)
    : context_(context),
      finder_(context, op),
      window_(op.access.window),
      reader_(context.snapshot().ReadEdges(storage::Order::kKT, window_)) {}

void ClonePrefilter::Suspect(storage::Group group) {
  if (suspects_.empty() || suspects_.back() != group) suspects_.push_back(group);
}

// The paper's time pruning: only edges that are close in time can be too fast.
void ClonePrefilter::FilterPage(storage::Page& page, storage::Needed rows, TimeRange own) {
  const Micros* times = page.times(rows);
  const Micros gap = finder_.long_enough();
  storage::SelectCrowded({times + rows.begin, times + rows.end},
                         {gap, window_, {own.from + gap, own.to - gap}}, crowded_);
  if (crowded_.close.empty() && crowded_.exposed.empty()) return;
  const LocationId* locations = page.locations(rows);
  for (const RowIndex offset : crowded_.close) {
    const std::size_t row = rows.begin + offset;
    if (finder_.limit().ExceedsSpeed(locations[row], locations[row + 1],
                                     times[row + 1] - times[row]) &&
        page.GroupAt(row) == page.GroupAt(row + 1)) {
      Suspect(page.GroupAt(row));
    }
  }
  for (const RowIndex offset : crowded_.exposed) {
    const std::size_t row = rows.begin + offset;
    const bool lies_between_neighbours =
        row > rows.begin && row + 1 < rows.end && own.from <= times[row - 1] &&
        times[row - 1] <= times[row] && times[row] <= times[row + 1] && times[row + 1] < own.to &&
        page.GroupAt(row - 1) == page.GroupAt(row + 1);
    if (lies_between_neighbours) continue;
    exposed_groups_.push_back(page.GroupAt(row));
    exposed_.push_back({times[row], locations[row]});
  }
}

void ClonePrefilter::FilterExposed() {
  Buffer<RowIndex> order = storage::StableOrder(exposed_groups_);
  const auto time_of = [&](RowIndex edge) { return exposed_[edge].time; };
  for (auto begin = order.begin(), end = begin; begin != order.end(); begin = end) {
    const storage::Group group = exposed_groups_[*begin];
    while (end != order.end() && exposed_groups_[*end] == group) ++end;
    if (!std::ranges::is_sorted(begin, end, {}, time_of))
      std::ranges::stable_sort(begin, end, {}, time_of);
    const auto too_fast = [&](RowIndex from, RowIndex to) {
      const Micros gap = time_of(to) - time_of(from);
      return gap < finder_.long_enough() &&
             finder_.limit().ExceedsSpeed(exposed_[from].location, exposed_[to].location, gap);
    };
    if (std::adjacent_find(begin, end, too_fast) != end) Suspect(group);
  }
}

// A location without coordinates counts as far from all others. So an object is still a suspect if
// such a location lies between two edges that are too fast.
std::optional<Buffer<storage::Group>> ClonePrefilter::Suspects(storage::GroupRange groups) {
  constexpr std::size_t kMostExposed = 1 << 17;
  exposed_groups_.clear();
  exposed_.clear();
  suspects_.clear();
  const auto filter = [&](storage::Page& page, storage::Needed rows, TimeRange own) {
    context_.CheckAlive();
    FilterPage(page, rows, own);
    return exposed_.size() <= kMostExposed;
  };
  if (!reader_->ScanPages(groups, filter)) return std::nullopt;
  FilterExposed();
  std::ranges::sort(suspects_);
  suspects_.erase(std::unique(suspects_.begin(), suspects_.end()), suspects_.end());
  return std::exchange(suspects_, {});
}

}  // namespace pastdb::executor
