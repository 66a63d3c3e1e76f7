#include "storage/kernels.h"

#include <algorithm>
#include <bit>
#include <cstring>

// Highway includes this file again for each target.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "storage/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace pastdb::storage::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

void UnpackBits(std::string_view bytes, unsigned width, std::span<std::uint64_t> out) {
  const hn::CappedTag<std::uint64_t, 8> words;
  const std::size_t lanes = hn::Lanes(words);
  const std::uint64_t mask = (std::uint64_t{1} << width) - 1;
  const auto lane_starts = hn::Iota(words, 0) * hn::Set(words, width);
  const auto last_bit = hn::Set(words, 63);
  const auto last_lane = hn::Set(words, lanes - 1);
  std::size_t i = 0;
  std::size_t bit = 0;
  for (; i + lanes <= out.size() && (bit / 8) + (lanes * 8) <= bytes.size();
       i += lanes, bit += lanes * width) {
    const auto loaded =
        hn::LoadU(words, reinterpret_cast<const std::uint64_t*>(bytes.data() + (bit / 8)));
    const auto starts = lane_starts + hn::Set(words, bit % 8);
    const auto lane = hn::ShiftRight<6>(starts);
    const auto shift = starts & last_bit;
    const auto low = hn::TableLookupLanes(loaded, hn::IndicesFromVec(words, lane));
    const auto high = hn::TableLookupLanes(
        loaded, hn::IndicesFromVec(words, (lane + hn::Set(words, 1)) & last_lane));
    const auto value = (low >> shift) | (hn::ShiftLeft<1>(high) << (last_bit - shift));
    hn::StoreU(value & hn::Set(words, mask), words, out.data() + i);
  }
  for (; i < out.size(); ++i, bit += width) {
    std::uint64_t word = 0;
    std::memcpy(&word, bytes.data() + (bit / 8),
                std::min<std::size_t>(8, bytes.size() - (bit / 8)));
    out[i] = (word >> (bit % 8)) & mask;
  }
}

void Scale(std::span<std::uint64_t> values, std::uint64_t factor, std::uint64_t base) {
  const hn::ScalableTag<std::uint64_t> words;
  std::size_t i = 0;
  for (; i + hn::Lanes(words) <= values.size(); i += hn::Lanes(words)) {
    const auto scaled = hn::LoadU(words, &values[i]) * hn::Set(words, factor);
    hn::StoreU(scaled + hn::Set(words, base), words, &values[i]);
  }
  for (; i < values.size(); ++i) values[i] = base + values[i] * factor;
}

std::size_t CountWithin(const PointColumns& points, const Position& centre, double squared_chord,
                        TimeRange window) {
  const hn::ScalableTag<double> reals;
  const hn::RebindToSigned<decltype(reals)> times;
  std::size_t count = 0;
  std::size_t i = 0;
  for (; i + hn::Lanes(reals) <= points.size; i += hn::Lanes(reals)) {
    const auto x = hn::LoadU(reals, points.x + i) - hn::Set(reals, centre.x);
    const auto y = hn::LoadU(reals, points.y + i) - hn::Set(reals, centre.y);
    const auto z = hn::LoadU(reals, points.z + i) - hn::Set(reals, centre.z);
    const auto near = (x * x) + (y * y) + (z * z) <= hn::Set(reals, squared_chord);
    const auto time = hn::LoadU(times, points.times + i);
    const auto during =
        hn::AndNot(time < hn::Set(times, window.from), time < hn::Set(times, window.to));
    count += hn::CountTrue(reals, hn::And(near, hn::RebindMask(reals, during)));
  }
  for (; i < points.size; ++i) {
    if (window.Contains(points.times[i]) &&
        SquaredChord({points.x[i], points.y[i], points.z[i]}, centre) <= squared_chord) {
      ++count;
    }
  }
  return count;
}

std::size_t FindShortGap(std::span<const Micros> times, std::size_t from, Micros gap) {
  const hn::ScalableTag<Micros> tag;
  std::size_t i = from;
  for (; i + hn::Lanes(tag) < times.size(); i += hn::Lanes(tag)) {
    const auto gaps = hn::LoadU(tag, &times[i + 1]) - hn::LoadU(tag, &times[i]);
    const auto lane = hn::FindFirstTrue(tag, gaps < hn::Set(tag, gap));
    if (lane >= 0) return i + static_cast<std::size_t>(lane);
  }
  for (; i + 1 < times.size(); ++i) {
    if (times[i + 1] - times[i] < gap) return i;
  }
  return times.size();
}

}  // namespace pastdb::storage::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pastdb::storage {

static_assert(std::endian::native == std::endian::little, "packed bits are read as words");

HWY_EXPORT(UnpackBits);
HWY_EXPORT(Scale);
HWY_EXPORT(CountWithin);
HWY_EXPORT(FindShortGap);

void UnpackBits(std::string_view bytes, unsigned width, std::span<std::uint64_t> out) {
  if (width == 0 || out.empty()) {
    std::ranges::fill(out, 0);
  } else if (width == 64) {
    std::memcpy(out.data(), bytes.data(), out.size_bytes());
  } else {
    HWY_DYNAMIC_DISPATCH(UnpackBits)(bytes, width, out);
  }
}

void Scale(std::span<std::uint64_t> values, std::uint64_t factor, std::uint64_t base) {
  HWY_DYNAMIC_DISPATCH(Scale)(values, factor, base);
}

std::size_t CountWithin(const PointColumns& points, const Position& centre, double squared_chord,
                        TimeRange window) {
  return HWY_DYNAMIC_DISPATCH(CountWithin)(points, centre, squared_chord, window);
}

std::size_t FindShortGap(std::span<const Micros> times, std::size_t from, Micros gap) {
  return HWY_DYNAMIC_DISPATCH(FindShortGap)(times, from, gap);
}

}  // namespace pastdb::storage
#endif
