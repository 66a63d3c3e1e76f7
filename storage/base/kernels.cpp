#include "storage/base/kernels.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

// Highway includes this file again for each target.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "storage/base/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// This one must follow highway.h.
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace pastdb::storage::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Eight values fill `width` whole bytes, so the same byte shuffles serve every eight. Up to
// kLanes neighbours must lie within 16 bytes. Returns how many values it unpacked.
template <std::size_t kLanes>
std::size_t UnpackEights(std::string_view bytes, unsigned width, std::span<std::uint64_t> out) {
  const hn::CappedTag<std::uint64_t, kLanes> words;
  const std::size_t lanes = hn::Lanes(words);
  std::array<std::uint64_t, 8> shuffles{};
  std::array<std::uint64_t, 8> shifts{};
  for (std::size_t i = 0; i < 8; ++i) {
    const std::size_t first_byte = (i * width / 8) - (i / lanes * lanes * width / 8);
    shuffles[i] = (0x0706050403020100 + (first_byte * 0x0101010101010101)) & 0x0F0F0F0F0F0F0F0F;
    shifts[i] = i * width % 8;
  }
  const auto mask = hn::Set(words, (std::uint64_t{1} << width) - 1);
  const std::size_t eights =
      std::min(out.size() / 8, (bytes.size() - std::min<std::size_t>(bytes.size(), 16)) / width);
  for (std::size_t first = 0; first < 8; first += lanes) {
    const auto shuffle = hn::LoadU(words, &shuffles[first]);
    const auto shift = hn::LoadU(words, &shifts[first]);
    const char* from = bytes.data() + (first * width / 8);
    std::uint64_t* to = out.data() + first;
    for (std::size_t eight = 0; eight < eights; ++eight, from += width, to += 8) {
      HWY_ALIGN std::array<std::uint64_t, 2> block;
      std::memcpy(block.data(), from, sizeof block);
      const auto loaded = hn::LoadDup128(words, block.data());
      hn::StoreU((hn::TableLookupBytes(loaded, shuffle) >> shift) & mask, words, to);
    }
  }
  return 8 * eights;
}

void UnpackBits(std::string_view bytes, unsigned width, std::span<std::uint64_t> out) {
  constexpr unsigned kWidestOfFour = 30;
  const std::uint64_t mask = (std::uint64_t{1} << width) - 1;
  std::size_t i = width <= kWidestOfFour ? UnpackEights<4>(bytes, width, out)
                                         : UnpackEights<2>(bytes, width, out);
  for (std::size_t bit = i * width; i < out.size(); ++i, bit += width) {
    const std::string_view rest = bytes.substr(bit / 8);
    std::uint64_t word = 0;
    if (rest.size() >= sizeof word) {
      std::memcpy(&word, rest.data(), sizeof word);
    } else {
      std::memcpy(&word, rest.data(), rest.size());
    }
    out[i] = (word >> (bit % 8)) & mask;
  }
}

void Scale(std::span<std::uint64_t> values, std::uint64_t factor, std::uint64_t base) {
  const hn::ScalableTag<std::uint64_t> words;
  std::size_t i = 0;
  for (; i + hn::Lanes(words) <= values.size(); i += hn::Lanes(words)) {
    const auto loaded = hn::LoadU(words, &values[i]);
    const auto scaled = factor == 1 ? loaded : loaded * hn::Set(words, factor);
    hn::StoreU(scaled + hn::Set(words, base), words, &values[i]);
  }
  for (; i < values.size(); ++i) values[i] = base + values[i] * factor;
}

std::int64_t Least(std::span<const std::uint64_t> values) {
  const hn::ScalableTag<std::int64_t> words;
  const auto* numbers = reinterpret_cast<const std::int64_t*>(values.data());
  auto even = hn::Set(words, numbers[0]);
  auto odd = even;  // Two accumulators, to shorten the dependency chain.
  std::size_t i = 0;
  for (; i + (2 * hn::Lanes(words)) <= values.size(); i += 2 * hn::Lanes(words)) {
    even = hn::Min(even, hn::LoadU(words, numbers + i));
    odd = hn::Min(odd, hn::LoadU(words, numbers + i + hn::Lanes(words)));
  }
  std::int64_t least = hn::GetLane(hn::MinOfLanes(words, hn::Min(even, odd)));
  for (; i < values.size(); ++i) least = std::min(least, numbers[i]);
  return least;
}

// The last values go through the same instructions as the rest, so that a result does not depend on
// its position.
template <typename Function>
void Transform(std::span<double> values, Function function) {
  const hn::ScalableTag<double> reals;
  std::size_t i = 0;
  for (; i + hn::Lanes(reals) <= values.size(); i += hn::Lanes(reals))
    hn::StoreU(function(reals, hn::LoadU(reals, &values[i])), reals, &values[i]);
  std::array<double, HWY_LANES(double)> last{};
  std::ranges::copy(values.subspan(i), last.begin());
  hn::StoreU(function(reals, hn::LoadU(reals, last.data())), reals, last.data());
  std::copy_n(last.begin(), values.size() - i, values.subspan(i).begin());
}

void Sines(std::span<double> radians) {
  Transform(radians, [](auto reals, auto angles) HWY_ATTR { return hn::Sin(reals, angles); });
}

void ArcSinesOfRoots(std::span<double> values) {
  Transform(values,
            [](auto reals, auto squares) HWY_ATTR { return hn::Asin(reals, hn::Sqrt(squares)); });
}

// The compiler vectorizes this loop for a target that converts 64-bit integers.
void SecondsBetween(std::span<const std::uint64_t> starts, const std::uint64_t* HWY_RESTRICT ends,
                    std::uint64_t* HWY_RESTRICT seconds) {
  for (std::size_t i = 0; i < starts.size(); ++i) {
    const auto micros = static_cast<Micros>(ends[i] - starts[i]);
    seconds[i] = std::bit_cast<std::uint64_t>(static_cast<double>(micros) / kSecond);
  }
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

void SelectCrowded(std::span<const Micros> times, const Crowding& crowding, Crowded& out) {
  const hn::CappedTag<Micros, 8> tag;
  const hn::RebindToUnsigned<decltype(tag)> words;
  const auto bits_inside = [&](auto values, TimeRange range) HWY_ATTR {
    const auto length = static_cast<std::uint64_t>(std::max<Micros>(range.to - range.from, 0));
    std::array<std::uint8_t, 8> bits{};
    hn::StoreMaskBits(
        words, hn::BitCast(words, values - hn::Set(tag, range.from)) < hn::Set(words, length),
        bits.data());
    return std::uint64_t{bits[0]};
  };
  const TimeRange short_gaps{0, crowding.gap};
  const TimeRange alone_times = crowding.alone;
  const TimeRange window = crowding.window;
  out.close.resize(times.size());
  out.exposed.resize(times.size());
  RowIndex* next_close = out.close.data();
  RowIndex* next_exposed = out.exposed.data();
  // Builds a bit mask for 64 times at once, since a branch for each vector would often be
  // mispredicted.
  for (std::size_t first = 0; first < times.size(); first += 64) {
    const Micros* at = &times[first];
    const std::size_t size = std::min<std::size_t>(64, times.size() - first);
    const std::size_t with_next = std::min(size, times.size() - first - 1);
    std::uint64_t close = 0;
    std::uint64_t alone = 0;
    std::uint64_t inside = 0;
    std::size_t i = 0;
    for (; i + hn::Lanes(tag) <= with_next; i += hn::Lanes(tag)) {
      const auto time = hn::LoadU(tag, at + i);
      close |= bits_inside(hn::LoadU(tag, at + i + 1) - time, short_gaps) << i;
      alone |= bits_inside(time, alone_times) << i;
      inside |= bits_inside(time, window) << i;
    }
    for (; i < size; ++i) {
      if (i < with_next && short_gaps.Contains(at[i + 1] - at[i])) close |= 1UL << i;
      if (i < with_next && alone_times.Contains(at[i])) alone |= 1UL << i;
      if (window.Contains(at[i])) inside |= 1UL << i;
    }
    if (first == 0) alone &= ~1UL;
    const auto list = [&](std::uint64_t bits, RowIndex*& next) HWY_ATTR {
      for (; bits != 0; bits &= bits - 1)
        *next++ = static_cast<RowIndex>(first + std::countr_zero(bits));
    };
    list(close & inside, next_close);
    list(~alone & inside, next_exposed);
  }
  out.close.resize(next_close - out.close.data());
  out.exposed.resize(next_exposed - out.exposed.data());
}

}  // namespace pastdb::storage::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pastdb::storage {

static_assert(std::endian::native == std::endian::little, "packed bits are read as words");

HWY_EXPORT(UnpackBits);
HWY_EXPORT(Scale);
HWY_EXPORT(Least);
HWY_EXPORT(Sines);
HWY_EXPORT(ArcSinesOfRoots);
HWY_EXPORT(SecondsBetween);
HWY_EXPORT(CountWithin);
HWY_EXPORT(FindShortGap);
HWY_EXPORT(SelectCrowded);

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

std::int64_t Least(std::span<const std::uint64_t> values) {
  return HWY_DYNAMIC_DISPATCH(Least)(values);
}

void Sines(std::span<double> radians) { HWY_DYNAMIC_DISPATCH(Sines)(radians); }

void ArcSinesOfRoots(std::span<double> values) { HWY_DYNAMIC_DISPATCH(ArcSinesOfRoots)(values); }

void SecondsBetween(std::span<const std::uint64_t> starts, const std::uint64_t* ends,
                    std::uint64_t* seconds) {
  HWY_DYNAMIC_DISPATCH(SecondsBetween)(starts, ends, seconds);
}

std::size_t CountWithin(const PointColumns& points, const Position& centre, double squared_chord,
                        TimeRange window) {
  return HWY_DYNAMIC_DISPATCH(CountWithin)(points, centre, squared_chord, window);
}

std::size_t FindShortGap(std::span<const Micros> times, std::size_t from, Micros gap) {
  return HWY_DYNAMIC_DISPATCH(FindShortGap)(times, from, gap);
}

void SelectCrowded(std::span<const Micros> times, const Crowding& crowding, Crowded& out) {
  HWY_DYNAMIC_DISPATCH(SelectCrowded)(times, crowding, out);
}

}  // namespace pastdb::storage
#endif
