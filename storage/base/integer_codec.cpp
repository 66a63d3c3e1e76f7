#include "storage/base/integer_codec.h"

#include <algorithm>
#include <bit>
#include <limits>
#include <numeric>

#include "storage/base/kernels.h"

namespace pastdb::storage {
namespace {

enum class Transform : std::uint8_t {
  kOffsets,         // Frame of reference.
  kWrappingDeltas,  // For ascending stretches, such as one group's times after another's.
  kSignedDeltas,    // For values that drift both ways, such as coordinates.
};

// Divides by multiplying with the divisor's inverse modulo 2^64, which also tests divisibility.
class ExactDivisor {
 public:
  explicit ExactDivisor(std::uint64_t divisor)
      : shift_(std::countr_zero(divisor)),
        inverse_(divisor >> shift_),
        largest_quotient_(std::numeric_limits<std::uint64_t>::max() / divisor) {
    const std::uint64_t odd = inverse_;
    for (int exact_bits = 3; exact_bits < 64; exact_bits *= 2) inverse_ *= 2 - (odd * inverse_);
  }

  std::uint64_t Quotient(std::uint64_t value) const { return std::rotr(value * inverse_, shift_); }
  bool Divides(std::uint64_t value) const { return Quotient(value) <= largest_quotient_; }

 private:
  int shift_;
  std::uint64_t inverse_;
  std::uint64_t largest_quotient_;
};

std::uint64_t CommonDivisor(std::span<const std::uint64_t> values) {
  auto at = std::ranges::find_if(values, [](std::uint64_t value) { return value != 0; });
  std::uint64_t divisor = 0;
  while (at != values.end() && divisor != 1) {
    divisor = std::gcd(divisor, *at);
    if (divisor == 1) break;
    at = std::find_if(at, values.end(), [exact = ExactDivisor(divisor)](std::uint64_t value) {
      return !exact.Divides(value);
    });
  }
  return std::max<std::uint64_t>(divisor, 1);
}

std::uint64_t LowBits(unsigned count) { return count >= 64 ? ~0UL : (1UL << count) - 1; }

// Read off a double's exponent, since baseline x86 counts bits slowly. Rounding may add one.
unsigned RoughWidth(std::uint64_t value) {
  constexpr unsigned kExponentOfAHalf = 1022;
  const double number = static_cast<double>(static_cast<std::int64_t>(value)) + 0.5;
  const auto sign_and_exponent = static_cast<unsigned>(std::bit_cast<std::uint64_t>(number) >> 52);
  return std::min(sign_and_exponent - kExponentOfAHalf, 64U);
}

// The best packing for each Transform. A long column is sampled, since a poor estimate costs only a
// few more patches.
std::array<Packing, 3> PackingsOf(std::span<const std::uint64_t> offsets, std::uint64_t mask) {
  constexpr std::size_t kStretch = 32;
  constexpr std::size_t kLong = 512;
  const std::size_t weight = offsets.size() < kLong ? 1 : 5;
  WidthCounts plain{};
  WidthCounts wrapping{};
  WidthCounts drifting{};
  for (std::size_t begin = 0; begin < offsets.size(); begin += weight * kStretch) {
    for (std::size_t i = begin; i < std::min(begin + kStretch, offsets.size()); ++i) {
      const std::uint64_t delta = offsets[i] - (i == 0 ? 0 : offsets[i - 1]);
      plain[RoughWidth(offsets[i])] += weight;
      wrapping[RoughWidth(delta & mask)] += weight;
      drifting[RoughWidth(ZigZag(delta))] += weight;
    }
  }
  return {SmallestPacking(plain), SmallestPacking(wrapping), SmallestPacking(drifting)};
}

template <typename Step>
void ToDeltas(std::span<std::uint64_t> values, Step step) {
  std::uint64_t previous = 0;
  for (std::uint64_t& value : values) value = step(value - std::exchange(previous, value));
}

}  // namespace

void EncodeIntegers(std::span<const std::uint64_t> values, std::string& out) {
  if (values.empty()) return;
  std::int64_t base = Least(values);
  Buffer<std::uint64_t> offsets(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    offsets[i] = values[i] - static_cast<std::uint64_t>(base);
  }
  const std::uint64_t divisor = CommonDivisor(offsets);
  if (divisor > 1) {
    const ExactDivisor exact(divisor);
    for (std::uint64_t& offset : offsets) offset = exact.Quotient(offset);
  }
  const unsigned width = WidthOf(offsets);
  if (divisor == 1 && base > 0 && WidthOf(values) == width) {
    base = 0;  // A base would save no bits here, and would cost the reader a pass.
    offsets.assign(values.begin(), values.end());
  }
  const std::uint64_t mask = LowBits(width);
  const std::array packings = PackingsOf(offsets, mask);
  const auto* best = std::ranges::min_element(packings, {}, &Packing::bits);
  const auto transform = static_cast<Transform>(best - packings.data());

  PutByte(out, static_cast<unsigned>(transform));
  PutSigned(out, base);
  PutVarint(out, divisor);
  if (transform == Transform::kWrappingDeltas) {
    PutByte(out, width);
    ToDeltas(offsets, [mask](std::uint64_t delta) { return delta & mask; });
  } else if (transform == Transform::kSignedDeltas) {
    ToDeltas(offsets, ZigZag);
  }
  Pack(offsets, best->width, out);
}

void DecodeIntegers(ByteReader& in, std::span<std::uint64_t> out, Needed needed) {
  if (out.empty()) return;
  const auto transform = static_cast<Transform>(in.Byte());
  CheckStored(transform <= Transform::kSignedDeltas, "a column has an unknown encoding");
  const auto base = static_cast<std::uint64_t>(in.Signed());
  const std::uint64_t divisor = in.Varint();
  if (transform == Transform::kOffsets) {
    Unpack(in, out, needed);
    if (base != 0 || divisor != 1) Scale(needed.Of(out), divisor, base);
    return;
  }
  const std::uint64_t mask = transform == Transform::kWrappingDeltas ? LowBits(in.Byte()) : ~0UL;
  Unpack(in, out, {0, needed.end});
  if (transform == Transform::kSignedDeltas) {
    const Needed from_the_start{0, needed.end};
    for (std::uint64_t& delta : from_the_start.Of(out)) delta = UnZigZag(delta);
  }
  std::uint64_t sum = std::accumulate(out.data(), out.data() + needed.begin, 0UL);
  for (std::uint64_t& value : needed.Of(out)) value = base + ((sum += value) & mask) * divisor;
}

void EncodeList(std::span<const std::uint64_t> values, std::string& out) {
  PutVarint(out, values.size());
  EncodeIntegers(values, out);
}

Buffer<std::uint64_t> DecodeList(ByteReader& in, std::size_t most) {
  const std::size_t size = in.Varint();
  CheckStored(size <= most, "a list is too long");
  Buffer<std::uint64_t> values(size);
  DecodeIntegers(in, values);
  return values;
}

}  // namespace pastdb::storage
