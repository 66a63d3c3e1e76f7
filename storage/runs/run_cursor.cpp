#include "storage/runs/run_cursor.h"

#include <algorithm>
#include <utility>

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

bool RunCursor::Stage(std::span<const Group> groups, TimeRange window, bool only_ends,
                      Staged& out) {
  std::size_t next = 0;
  for (bool on_page = Locate({groups.front(), window.from}); on_page;) {
    const std::size_t first = out.slices.size();
    next = FindSlices(groups, next, out.slices);
    StageSlices(first, window, only_ends, out);
    if (out.IsOverfull()) return false;
    if (next < groups.size() && groups[next] == last_.group && last_.time >= window.to) ++next;
    if (next == groups.size()) break;
    const Place place{groups[next], window.from};
    on_page = last_ < place ? Locate(place) : Advance();
  }
  return true;
}

std::size_t RunCursor::FindSlices(std::span<const Group> groups, std::size_t next,
                                  Buffer<Staged::Slice>& slices) {
  const std::span<const Group> held = page_.groups();
  std::size_t index = IndexOf(groups[next]);
  std::size_t count = slices.size();
  slices.resize(count + held.size() - index);
  // A merge with no branch, since whether an object has edges in a run cannot be predicted.
  while (next < groups.size() && index < held.size()) {
    const Group wanted = groups[next];
    const Group found = held[index];
    slices[count] = {static_cast<RowIndex>(next), static_cast<RowIndex>(page_.start(index)),
                     static_cast<RowIndex>(page_.start(index + 1))};
    count += static_cast<std::size_t>(wanted == found);
    next += static_cast<std::size_t>(wanted <= found);
    index += static_cast<std::size_t>(found <= wanted);
  }
  slices.resize(count);
  return next > 0 && groups[next - 1] == held.back() ? next - 1 : next;
}

// Cuts the slices from `first` on to the window, and moves them from the page to `out.edges`.
void RunCursor::StageSlices(std::size_t first, TimeRange window, bool only_ends, Staged& out) {
  if (!window.Overlaps(page_.times_held())) out.slices.resize(first);
  const std::span slices = std::span(out.slices).subspan(first);
  if (slices.empty()) return;
  // The next groups that are asked for are likely to be on the rest of this page.
  const Needed rows{slices.front().begin, slices.size() > 1 ? page_.size() : slices.front().end};
  const Micros* times = page_.times(rows);
  const LocationId* locations = page_.locations(rows);
  const auto first_from = [&](const Staged::Slice& slice, Micros time) {
    return static_cast<RowIndex>(std::lower_bound(times + slice.begin, times + slice.end, time) -
                                 times);
  };
  const auto copy = [&](RowIndex begin, RowIndex end) {
    Edges& edges = out.edges;
    const std::size_t size = edges.size();
    edges.Resize(size + end - begin);
    std::copy(times + begin, times + end, edges.times.data() + size);
    std::copy(locations + begin, locations + end, edges.locations.data() + size);
    if (first_page_) {
      edges.properties.front().AppendSequence(
          AddressOf(*first_page_ + page_number_, page_.size(), begin), end - begin);
    }
  };

  const bool is_cut = !window.Covers(page_.times_held());
  RowIndex begin = 0;  // These two bound the rows that are still to be copied, in one piece.
  RowIndex end = 0;
  auto staged = static_cast<RowIndex>(out.edges.size());
  std::size_t examined = 0;
  Staged::Slice* kept = slices.data();
  for (Staged::Slice slice : slices) {
    if (is_cut) {
      slice.begin = first_from(slice, window.from);
      slice.end = first_from(slice, window.to);
      if (slice.begin == slice.end) continue;
    }
    examined += slice.end - slice.begin;
    if (only_ends) {
      const RowIndex stop = std::exchange(slice.begin, slice.end - 1);
      while (slice.begin > stop && times[slice.begin - 1] == times[slice.begin]) --slice.begin;
    }
    if (slice.begin != end) copy(std::exchange(begin, slice.begin), end);
    end = slice.end;
    *kept++ = {slice.owner, staged, staged + slice.end - slice.begin};
    staged += slice.end - slice.begin;
  }
  copy(begin, end);
  out.examined += examined;
  out.slices.resize(kept - out.slices.data());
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
