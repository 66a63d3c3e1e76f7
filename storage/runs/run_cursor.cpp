#include "storage/runs/run_cursor.h"

#include <algorithm>

#include "storage/runs/property_loader.h"

namespace pastdb::storage {

void RunCursor::Move(Place place) {
  if (directory_.size() == 0) {
    directory_ =
        Directory(directory_reader_.Read(PageKey(run_->address(), order_, kDirectoryPage)));
    CheckStored(directory_.size() == summary().of(order_).pages, "pages are missing");
  }
  const std::size_t next = page_number_ + 1;
  const bool is_next = next < directory_.size() && last_ < place && place <= directory_[next];
  Load(is_next ? next : directory_.PageOf(place));
}

bool RunCursor::Load(std::size_t page_number) {
  const bool is_scan = page_number == page_number_ + 1;
  page_number_ = page_number;
  first_ = {};
  if (page_number > 0)
    first_ = {directory_[page_number - 1].group, directory_[page_number - 1].time + 1};
  if (page_number == directory_.size()) {
    last_ = {kEndOfGroups, kEndOfTime};
    return false;
  }
  last_ = directory_[page_number];
  const std::string_view bytes = page_reader_.Read(
      PageKey(run_->address(), order_, static_cast<std::uint32_t>(page_number)), is_scan);
  page_.Load(bytes);
  CheckStored(page_.groups().back() == last_.group, "a page does not match its directory");
  bytes_read_ += bytes.size();
  index_ = 0;
  return true;
}

// The index of the page's first group at or above `group`. Locate has shown that there is one.
std::size_t RunCursor::IndexOf(Group group) {
  const std::span<const Group> groups = page_.groups();
  if (groups[index_] < group) {
    if (groups[++index_] >= group) return index_;
  } else if (index_ == 0 || groups[index_ - 1] < group) {
    return index_;
  }
  return index_ =
             static_cast<std::size_t>(std::ranges::lower_bound(groups, group) - groups.begin());
}

Group RunCursor::NextGroup(Group from) {
  return Locate({from, kStartOfTime}) ? page_.groups()[IndexOf(from)] : kEndOfGroups;
}

std::size_t RunCursor::Read(Group group, TimeRange& times, std::size_t enough, Edges* out) {
  std::size_t count = 0;
  for (bool on_page = Locate({group, times.from}); on_page; on_page = Advance()) {
    const std::size_t index = IndexOf(group);
    if (page_.groups()[index] != group || page_.times_held().from >= times.to) break;
    std::size_t begin = page_.start(index);
    std::size_t end = page_.start(index + 1);
    const auto first_from = [&](Micros time) {
      const Micros* all = page_.times({begin, end});
      return static_cast<std::size_t>(std::lower_bound(all + begin, all + end, time) - all);
    };
    if (page_.times_held().from < times.from) begin = first_from(times.from);
    if (count < enough && end - begin >= enough - count) {
      times.to = std::min(times.to, page_.times({begin, end})[begin + (enough - count) - 1] + 1);
    }
    if (page_.times_held().to > times.to) end = first_from(times.to);
    if (out != nullptr && begin < end) {
      page_.AppendTo(*out, group, begin, end);
      if (first_page_) {
        out->properties.front().AppendSequence(
            AddressOf(*first_page_ + page_number_, page_.size(), begin), end - begin);
      }
    }
    count += end - begin;
    if (end < page_.size()) break;
  }
  return count;
}

std::optional<Micros> RunCursor::LastTime(Group group, Micros end) {
  if (Locate({group, end}) && page_.groups()[IndexOf(group)] == group) {
    const Needed rows{page_.start(index_), page_.start(index_ + 1)};
    const Micros* times = page_.times(rows);
    const Micros* after = std::lower_bound(times + rows.begin, times + rows.end, end);
    if (after != times + rows.begin) return after[-1];
  }
  // Then it can only be the last edge of the page before.
  if (page_number_ > 0 && first_.group == group) return first_.time - 1;
  return std::nullopt;
}

bool RunCursor::ScanPages(GroupRange groups, TimeRange window,
                          absl::FunctionRef<bool(Page&, Needed)> visit) {
  for (bool on_page = Locate({groups.from, kStartOfTime}); on_page; on_page = Advance()) {
    const bool is_last = last_.group >= groups.to;
    const std::size_t begin = page_.start(IndexOf(groups.from));
    const std::size_t end = is_last ? page_.start(IndexOf(groups.to)) : page_.size();
    if (begin < end && page_.times_held().Overlaps(window) && !visit(page_, {begin, end}))
      return false;
    if (is_last) break;
  }
  return true;
}

}  // namespace pastdb::storage
