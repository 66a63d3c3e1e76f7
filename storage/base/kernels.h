#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "base/buffer.h"
#include "model/geometry.h"
#include "model/time.h"

// The hot loops. Each is compiled for several SIMD targets, and the best is chosen at run time.
namespace pastdb::storage {

// Wider numbers are packed at 64 bits: one must fit a 64-bit load at any bit of its first byte.
inline constexpr unsigned kWidestPacking = 57;

// Fills `out` from a little-endian stream of `width`-bit numbers at the start of `bytes`. Extra
// bytes after the stream speed up its last values, and do not affect the result.
void UnpackBits(std::string_view bytes, unsigned width, std::span<std::uint64_t> out);

// value = base + value * factor, modulo 2^64.
void Scale(std::span<std::uint64_t> values, std::uint64_t factor, std::uint64_t base);

// The minimum, with the values read as signed. `values` must not be empty.
std::int64_t Least(std::span<const std::uint64_t> values);

// Each replaces the values in place, to within three units in the last place. ArcSinesOfRoots gives
// asin(sqrt(value)), for values from 0 to 1.
void Sines(std::span<double> radians);
void ArcSinesOfRoots(std::span<double> values);

// Takes times, and gives doubles, both as the words of a Column.
void SecondsBetween(std::span<const std::uint64_t> starts, const std::uint64_t* ends,
                    std::uint64_t* seconds);

struct PointColumns {
  const double* x;
  const double* y;
  const double* z;
  const Micros* times;
  std::size_t size;
};

// How many points lie within `squared_chord` of `centre` and inside `window`.
std::size_t CountWithin(const PointColumns& points, const Position& centre, double squared_chord,
                        TimeRange window);

// The first i >= from with times[i + 1] - times[i] < gap, or times.size() if there is none.
std::size_t FindShortGap(std::span<const Micros> times, std::size_t from, Micros gap);

struct Crowding {
  Micros gap = 0;
  TimeRange window;
  TimeRange alone;  // No edge of another run is within `gap` of these times.
};

// Indices of times in the window.
struct Crowded {
  Buffer<RowIndex> close;    // Times whose successor is later by less than `gap`, or equal.
  Buffer<RowIndex> exposed;  // The first time, the last time, and times outside `alone`.
};

void SelectCrowded(std::span<const Micros> times, const Crowding& crowding, Crowded& out);

}  // namespace pastdb::storage
