#include "storage/base/page.h"

#include <algorithm>
#include <numeric>

#include "model/limits.h"
#include "storage/base/integer_codec.h"

namespace pastdb::storage {
namespace {

enum class Locations : std::uint8_t {
  kOfGroups,
  kNamed,
  kHalves,  // The high and the low 32 bits apart, since raw points hold a coordinate in each.
};

void EncodeLocations(Order order, const Buffer<LocationId>& locations, std::string& out) {
  if (std::ranges::none_of(locations, IsRawPoint)) {
    PutByte(out,
            static_cast<unsigned>(order == Order::kST ? Locations::kOfGroups : Locations::kNamed));
    if (order == Order::kKT) EncodeIntegers(locations, out);
    return;
  }
  PutByte(out, static_cast<unsigned>(Locations::kHalves));
  Buffer<std::uint64_t> half(locations.size());
  std::ranges::transform(locations, half.begin(), [](LocationId id) { return id >> 32; });
  EncodeIntegers(half, out);
  std::ranges::transform(locations, half.begin(), LongitudeSteps);
  EncodeIntegers(half, out);
}

}  // namespace

std::string EncodePage(Order order, std::span<const Group> groups, const Edges& edges) {
  Buffer<Group> distinct(groups.size());
  Buffer<std::uint64_t> counts(groups.size());
  std::size_t index = 0;
  for (std::size_t row = 0; row < groups.size(); ++row) {
    index += row > 0 && groups[row] != groups[row - 1] ? 1 : 0;
    distinct[index] = groups[row];
    counts[index] = row + 1;  // The group's end row, converted to a count below.
  }
  distinct.resize(index + 1);
  counts.resize(index + 1);
  std::adjacent_difference(counts.begin(), counts.end(), counts.begin());
  Micros first = kEndOfTime;
  Micros last = kStartOfTime;
  for (const Micros time : edges.times) {
    first = std::min(first, time);
    last = std::max(last, time);
  }
  std::string out;
  PutSigned(out, first);
  PutSigned(out, last - first);
  EncodeList(distinct, out);
  EncodeIntegers(counts, out);
  std::string times;
  EncodeIntegers(AsWords(edges.times), times);
  PutSection(out, times);
  if (order == Order::kST) EncodeIntegers(edges.objects, out);
  EncodeLocations(order, edges.locations, out);
  return out;
}

void Page::Load(std::string_view bytes) {
  ByteReader in(bytes);
  const Micros first = in.Signed();
  const Micros length = in.Signed();
  CheckStored(TimeRange().Contains(first) && length >= 0 && length < kEndOfTime - first,
              "a page's times are out of range");
  times_held_ = {first, first + length + 1};
  const std::size_t group_count = in.Varint();
  CheckStored(group_count >= 1 && group_count <= limits::kPageEdges, "a page has a wrong size");
  groups_.resize(group_count);
  DecodeIntegers(in, groups_);
  starts_.resize(group_count + 1);
  starts_[0] = 0;
  DecodeIntegers(in, std::span(starts_).subspan(1));
  std::uint64_t any_bits = 0;  // The sum cannot overflow if every count is small.
  std::uint64_t end = 0;
  for (std::uint64_t& count : std::span(starts_).subspan(1)) {
    any_bits |= count - 1;
    count = end += count;
  }
  CheckStored(any_bits < 2 * limits::kPageEdges && end <= limits::kPageEdges,
              "a page has a wrong size");

  const std::size_t time_size = in.Varint();
  time_bytes_ = in.rest();
  in.Bytes(time_size);
  vertex_bytes_ = in.rest();
  decoded_times_ = decoded_vertices_ = kNothing;
}

void Page::DecodeTimes(Needed rows) {
  decoded_times_ = decoded_times_.end == 0 ? rows : Needed{0, size()};
  ByteReader in(time_bytes_);
  times_.resize(size());
  DecodeIntegers(in, AsWords(times_), decoded_times_);
}

void Page::DecodeVertices(Needed rows) {
  rows = decoded_vertices_ = decoded_vertices_.end == 0 ? rows : Needed{0, size()};
  ByteReader in(vertex_bytes_);
  objects_.resize(order_ == Order::kST ? size() : 0);
  DecodeIntegers(in, objects_, rows);
  const auto form = static_cast<Locations>(in.Byte());
  CheckStored(form <= Locations::kHalves && (form != Locations::kOfGroups || order_ == Order::kST),
              "a page has an unknown form");
  locations_.resize(form == Locations::kOfGroups ? 0 : size());
  DecodeIntegers(in, locations_, rows);
  if (form == Locations::kHalves) {
    Buffer<std::uint64_t> low(size());
    DecodeIntegers(in, low, rows);
    for (std::size_t i = rows.begin; i < rows.end; ++i)
      locations_[i] = (locations_[i] << 32) | low[i];
  }
}

void Page::AppendTo(Edges& out, Group group, std::size_t begin, std::size_t end) {
  if (!decoded_times_.Covers({begin, end})) DecodeTimes({begin, end});
  if (!decoded_vertices_.Covers({begin, end})) DecodeVertices({begin, end});
  const std::size_t to = out.size() - begin;
  out.Resize(to + end);
  for (std::size_t row = begin; row < end; ++row) {
    out.times[to + row] = times_[row];
    out.objects[to + row] = objects_.empty() ? ObjectOfGroup(group) : objects_[row];
    out.locations[to + row] = locations_.empty() ? NamedOfGroup(group) : locations_[row];
  }
}

}  // namespace pastdb::storage
