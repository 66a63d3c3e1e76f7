#include "storage/runs/edge_reader.h"

#include <algorithm>
#include <cstring>
#include <ranges>

#include <absl/cleanup/cleanup.h>

#include "model/batch.h"

namespace pastdb::storage {
namespace {

constexpr std::size_t kPieceEdges = 4096;

// Up to this many, asking every cursor about every group is as quick as a CursorQueue.
constexpr std::size_t kFewCursors = 32;

// Interleaves what several runs appended, and drops what lies at or after `end`.
void SortTail(Edges& edges, std::size_t begin, Micros end) {
  const auto tail = std::span(edges.times).subspan(begin);
  if (std::ranges::is_sorted(tail) && (tail.empty() || tail.back() < end)) return;
  Buffer<RowIndex> rows = RowRange(begin, edges.size());
  std::erase_if(rows, [&](RowIndex row) { return edges.times[row] >= end; });
  std::ranges::stable_sort(rows, {}, [&](RowIndex row) { return edges.times[row]; });
  edges.Rearrange(begin, rows);
}

std::vector<PropertyId> PropertiesRead(const EdgeFilter* filter) {
  if (filter == nullptr) return {};
  return {filter->properties().begin(), filter->properties().end()};
}

RunCursor& CursorOf(RunCursor& cursor) { return cursor; }
RunCursor& CursorOf(RunCursor* cursor) { return *cursor; }

}  // namespace

EdgeReader::EdgeReader(View pages, std::span<const ListedRun> runs, Order order, TimeRange window,
                       std::vector<PropertyId> properties, const Tombstones* tombstones,
                       std::unique_ptr<EdgeFilter> filter)
    : pages_(std::move(pages)),
      window_(window),
      loader_(pages_, order, std::move(properties)),
      filter_(std::move(filter)),
      filter_loader_(pages_, order, PropertiesRead(filter_.get())),
      order_(order) {
  cursors_.reserve(runs.size());
  for (const ListedRun& listed : runs) {
    if (listed.summary().times.Overlaps(window) && listed.summary().of(order).pages > 0) {
      std::optional<std::uint64_t> first_page;
      for (PropertyLoader* loader : {&loader_, &filter_loader_}) {
        if (loader->columns() > 0) first_page = loader->AddRun(*listed.run);
      }
      cursors_.emplace_back(pages_, *listed.run, order, first_page);
      if (tombstones == nullptr || tombstones->empty()) continue;
      compacted_.push_back(tombstones->IsStale(listed) ? listed.compacted : kClean);
      if (compacted_.back() != kClean) tombstones_ = tombstones;
    }
  }
}

// The queue pays only in a walk over rising groups. A read of a part of the window does not start
// it, since that read skips most runs by their times.
template <typename Use>
auto EdgeReader::WithCursorsOf(Group group, TimeRange times, Use use) {
  constexpr std::size_t kRisingReadsOfAWalk = 4;
  if (cursors_.size() <= kFewCursors) return use(std::span(cursors_));
  if (group != last_read_) rising_reads_ = group > last_read_ ? rising_reads_ + 1 : 0;
  last_read_ = group;
  if (group != queue_.group() && (rising_reads_ < kRisingReadsOfAWalk || !times.Covers(window_)))
    return use(std::span(cursors_));
  const bool is_held = group == queue_.group() || queue_.Seek(cursors_, group) == group;
  return use(queue_.holders().first(is_held ? queue_.holders().size() : 0));
}

Group EdgeReader::NextGroup(Group from) {
  if (cursors_.size() > kFewCursors) return queue_.Seek(cursors_, from);
  Group next = kEndOfGroups;
  for (RunCursor& cursor : cursors_) {
    next = std::min(next, cursor.NextGroup(from));
    if (next == from) break;
  }
  return next;
}

bool EdgeReader::RunsOverlap() const {
  const auto overlap = [](const RunCursor& a, const RunCursor& b) {
    return a.summary().times.to > b.summary().times.from;
  };
  return std::ranges::adjacent_find(cursors_, overlap) != cursors_.end();
}

bool EdgeReader::Test(const Edges& found, Buffer<std::uint8_t>& passes) {
  passes.resize(found.size());
  filter_cells_.resize(filter_loader_.columns());
  for (std::size_t first = 0; first < found.size();) {
    std::size_t count = std::min(kPieceEdges, found.size() - first);
    if (!filter_cells_.empty()) {
      for (Column& cells : filter_cells_) cells.Clear();
      count = filter_loader_.Load(found.properties.front().words().subspan(first, count),
                                  kBatchBytes, filter_cells_);
    }
    filter_->Test(found, first, filter_cells_, std::span(passes).subspan(first, count));
    first += count;
  }
  return passes.empty() || std::memchr(passes.data(), 0, passes.size()) == nullptr;
}

void EdgeReader::KeepPassing(Edges& found) {
  if (filter_ == nullptr) return;
  const bool all_pass = Test(found, passes_);
  if (loader_.columns() == 0) found.properties.clear();
  if (!all_pass) found.Rearrange(0, FlaggedRows(passes_));
}

TimeRange EdgeReader::Read(Group group, TimeRange times, std::size_t enough, Edges& out) {
  if (filter_ == nullptr) return ReadUnfiltered(group, times, enough, out);
  const std::size_t start = out.size();
  std::size_t piece = std::min(enough, kPieceEdges);
  do {
    unfiltered_.Clear();
    times = ReadUnfiltered(group, times, piece, unfiltered_);
    KeepPassing(unfiltered_);
    out.AppendRange(unfiltered_, 0, unfiltered_.size());
    piece = std::min(8 * piece, kPieceEdges);
  } while (!times.empty() && out.size() - start < enough);
  return times;
}

TimeRange EdgeReader::ReadUnfiltered(Group group, TimeRange times, std::size_t enough, Edges& out) {
  const std::size_t start = out.size();
  times = ReadSome(group, times, enough, out);
  // Reads larger pieces from here on, or a long range of hidden edges would go one by one.
  while (tombstones_ != nullptr && !times.empty() && out.size() - start < enough) {
    times = ReadSome(group, times, std::max(enough - (out.size() - start), kPieceEdges), out);
    if (out.size() - start <= enough) continue;
    const Micros cut = out.times[start + enough - 1] + 1;
    SortTail(out, start, cut);
    times.from = std::min(times.from, cut);
  }
  return times;
}

TimeRange EdgeReader::ReadSome(Group group, TimeRange times, std::size_t enough, Edges& out) {
  return WithCursorsOf(group, times,
                       [&](auto cursors) { return ReadFrom(cursors, group, times, enough, out); });
}

template <typename Cursors>
TimeRange EdgeReader::ReadFrom(Cursors cursors, Group group, TimeRange times, std::size_t enough,
                               Edges& out) {
  out.properties.resize(AddressColumns());
  times = times.Intersect(window_);
  const Micros end = times.to;
  for (auto at = cursors.begin(); at != cursors.end() && enough > 0;) {
    const Span span = CursorOf(*at).summary().span;
    const std::size_t start = out.size();
    std::size_t runs_with_edges = 0;
    for (; at != cursors.end() && CursorOf(*at).summary().span == span; ++at) {
      RunCursor& cursor = CursorOf(*at);
      if (!cursor.summary().times.Overlaps(times)) continue;
      const Amount hidden = HiddenOf(cursor, group);
      const std::size_t begin = out.size();
      if (hidden == Amount::kAll || cursor.Read(group, times, enough, &out) == 0) continue;
      ++runs_with_edges;
      if (hidden == Amount::kSome) tombstones_->RemoveHidden(out, begin, CompactedOf(cursor));
    }
    if (runs_with_edges > 1) SortTail(out, start, times.to);
    enough -= std::min(enough, out.size() - start);
    if (enough == 0) times.to = std::min(times.to, out.times.back() + 1);
  }
  return {times.to, end};
}

void EdgeReader::ReadEnd(Group group, Edges& out) {
  const std::size_t start = out.size();
  // If tombstones hide the last edges, searches backwards in growing steps.
  for (Micros end = window_.to, step = 1; out.size() == start; step *= 8) {
    Micros last = window_.from - 1;
    for (RunCursor& cursor : std::views::reverse(cursors_)) {
      if (cursor.summary().times.Overlaps({last + 1, end}) &&
          HiddenOf(cursor, group) != Amount::kAll)
        last = std::max(last, cursor.LastTime(group, end).value_or(last));
    }
    if (last < window_.from) return;
    end = last + 1 - step;
    Read(group, {end, last + 1}, kAll, out);
  }
}

bool EdgeReader::PassWithProperties(Edges& found, absl::FunctionRef<bool(const Edges&)> visit,
                                    bool is_shuffled) {
  const absl::Cleanup clear = [&] { found.Clear(); };
  if (loader_.columns() == 0) return visit(found);
  found.properties.resize(1);
  loaded_.properties.resize(loader_.columns());
  const std::span<const Address> addresses = found.properties.front().words();
  std::size_t begin = 0;
  do {
    loaded_.Clear();
    const auto rest = addresses.subspan(begin);
    const std::size_t end =
        begin + (is_shuffled ? loader_.LoadShuffled(rest, loaded_.properties)
                             : loader_.Load(rest, kBatchBytes, loaded_.properties));
    const auto take = [&](auto& to, auto& from) {
      end - begin == addresses.size() ? to.swap(from) : AppendRange(to, from, begin, end);
    };
    take(loaded_.objects, found.objects);
    take(loaded_.times, found.times);
    take(loaded_.locations, found.locations);
    if (!visit(loaded_)) return false;
    begin = end;
  } while (begin < addresses.size());
  return true;
}

std::uint64_t EdgeReader::Count(Group group) {
  std::uint64_t count = 0;
  if (filter_ != nullptr) {
    ScanAddresses({group, group + 1}, [&](const Edges& passed) { count += passed.size(); });
    return count;
  }
  const auto add = [&](RunCursor& cursor) {
    const Amount hidden = HiddenOf(cursor, group);
    if (hidden == Amount::kNone) count += cursor.Read(group, window_, kAll, nullptr);
    if (hidden != Amount::kSome) return;
    Edges piece{.properties = std::vector<Column>(AddressColumns())};
    for (TimeRange rest = window_; !rest.empty(); rest = {rest.to, window_.to}) {
      cursor.Read(group, rest, kPieceEdges, &piece);
      tombstones_->RemoveHidden(piece, 0, CompactedOf(cursor));
      count += piece.size();
      piece.Clear();
    }
  };
  WithCursorsOf(group, window_, [&](auto cursors) {
    for (auto& each : cursors) add(CursorOf(each));
  });
  return count;
}

void EdgeReader::Scan(GroupRange groups, absl::FunctionRef<void(const Edges&)> visit) {
  ScanAddresses(groups, [&](Edges& found) {
    PassWithProperties(found, [&](const Edges& edges) {
      visit(edges);
      return true;
    });
  });
}

void EdgeReader::ScanAddresses(GroupRange groups, absl::FunctionRef<void(Edges&)> visit) {
  Edges piece;
  const auto pass = [&] {
    KeepPassing(piece);
    if (!piece.empty()) visit(piece);
    piece.Clear();
  };
  for (Group group = NextGroup(groups.from); group < groups.to; group = NextGroup(group + 1)) {
    for (TimeRange rest = window_; !rest.empty();) {
      rest = ReadUnfiltered(group, rest, kPieceEdges, piece);
      if (piece.size() >= kPieceEdges) pass();
    }
  }
  if (!piece.empty()) pass();
}

bool EdgeReader::ScanPages(GroupRange groups,
                           absl::FunctionRef<bool(Page&, Needed, TimeRange)> visit) {
  std::vector<TimeRange> own_times(cursors_.size());
  for (std::size_t i = 1; i < cursors_.size(); ++i) {
    own_times[i].from = std::max(own_times[i - 1].from, cursors_[i - 1].summary().times.to);
    const std::size_t back = cursors_.size() - i;
    own_times[back - 1].to = std::min(own_times[back].to, cursors_[back].summary().times.from);
  }
  return std::ranges::all_of(cursors_, [&](RunCursor& cursor) {
    const TimeRange own = own_times[&cursor - cursors_.data()];
    return cursor.ScanPages(groups, window_,
                            [&](Page& page, Needed rows) { return visit(page, rows, own); });
  });
}

std::uint64_t EdgeReader::bytes_read() const {
  std::uint64_t bytes = loader_.bytes_read() + filter_loader_.bytes_read();
  for (const RunCursor& cursor : cursors_) bytes += cursor.bytes_read();
  return bytes;
}

}  // namespace pastdb::storage
