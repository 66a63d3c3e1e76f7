#include "storage/page.h"

#include <algorithm>
#include <numeric>

#include "model/limits.h"
#include "storage/integer_codec.h"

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
  Buffer<Group> distinct;
  Buffer<std::uint64_t> counts;
  for (const Group group : groups) {
    if (distinct.empty() || distinct.back() != group) {
      distinct.push_back(group);
      counts.push_back(0);
    }
    ++counts.back();
  }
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
  times_held_.from = in.Signed();
  times_held_.to = times_held_.from + in.Signed() + 1;
  const std::size_t group_count = in.Varint();
  CheckStored(group_count >= 1 && group_count <= limits::kPageEdges, "a page has a wrong size");
  groups_.resize(group_count);
  DecodeIntegers(in, groups_);
  starts_.resize(group_count + 1);
  starts_[0] = 0;
  DecodeIntegers(in, std::span(starts_).subspan(1));
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  CheckStored(size() >= group_count && size() <= limits::kPageEdges, "a page has a wrong size");

  const std::size_t time_size = in.Varint();
  time_bytes_ = in.rest();
  in.Bytes(time_size);
  vertex_bytes_ = in.rest();
  times_.clear();
  vertices_decoded_ = false;
}

void Page::DecodeTimes() {
  ByteReader in(time_bytes_);
  times_.resize(size());
  DecodeIntegers(in, AsWords(times_));
}

void Page::DecodeVertices() {
  ByteReader in(vertex_bytes_);
  objects_.resize(order_ == Order::kST ? size() : 0);
  DecodeIntegers(in, objects_);
  const auto form = static_cast<Locations>(in.Byte());
  locations_.resize(form == Locations::kOfGroups ? 0 : size());
  DecodeIntegers(in, locations_);
  if (form == Locations::kHalves) {
    Buffer<std::uint64_t> low(size());
    DecodeIntegers(in, low);
    for (std::size_t i = 0; i < low.size(); ++i) locations_[i] = (locations_[i] << 32) | low[i];
  }
  vertices_decoded_ = true;
}

void Page::AppendTo(Edges& out, Group group, std::size_t begin, std::size_t end) {
  if (times_.empty()) DecodeTimes();
  if (!vertices_decoded_) DecodeVertices();
  const ObjectId object = ObjectOfGroup(group);
  const LocationId location = NamedOfGroup(group);
  const std::size_t start = out.size();
  out.times.resize(start + end - begin);
  out.objects.resize(out.size());
  out.locations.resize(out.size());
  // One loop, since sparse data has too few edges in a group to pay for three bulk copies.
  for (std::size_t from = begin, to = start; from < end; ++from, ++to) {
    out.times[to] = times_[from];
    out.objects[to] = objects_.empty() ? object : objects_[from];
    out.locations[to] = locations_.empty() ? location : locations_[from];
  }
}

}  // namespace pastdb::storage
