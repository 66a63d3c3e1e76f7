#include "storage/base/bit_packing.h"

#include <bit>
#include <cstring>
#include <numeric>

#include "base/buffer.h"
#include "storage/base/kernels.h"

namespace pastdb::storage {
namespace {

unsigned Packable(unsigned width) { return width > kWidestPacking ? 64 : width; }

void PutBits(std::span<const std::uint64_t> values, unsigned width, std::string& out) {
  PutByte(out, width);
  const std::size_t start = out.size();
  const std::size_t size = ((values.size() * width) + 7) / 8;
  out.resize(start + size + sizeof(std::uint64_t));
  char* at = out.data() + start;
  const std::uint64_t mask = width == 64 ? ~std::uint64_t{0} : (std::uint64_t{1} << width) - 1;
  std::uint64_t pending = 0;
  unsigned pending_bits = 0;
  for (const std::uint64_t value : values) {
    pending |= (value & mask) << pending_bits;
    pending_bits += width;
    std::memcpy(at, &pending, sizeof pending);
    at += pending_bits / 8;
    pending = pending_bits == 64 ? 0 : pending >> (pending_bits & ~7U);
    pending_bits %= 8;
  }
  out.resize(start + size);
}

void PutAllBits(std::span<const std::uint64_t> values, std::string& out) {
  PutBits(values, Packable(WidthOf(values)), out);
}

unsigned ReadBits(ByteReader& in, std::span<std::uint64_t> out, Needed needed = {}) {
  const unsigned width = in.Byte();
  CheckStored(width == Packable(width), "a packing has no such width");
  const std::string_view bytes = in.rest();
  in.Bytes(((out.size() * width) + 7) / 8);
  needed.begin -= needed.begin % 8;  // Every eighth value starts on a byte.
  UnpackBits(bytes.substr(needed.begin / 8 * width), width, needed.Of(out));
  return width;
}

}  // namespace

unsigned WidthOf(std::span<const std::uint64_t> values) {
  std::uint64_t any = 0;
  for (const std::uint64_t value : values) any |= value;
  return std::bit_width(any);
}

Packing SmallestPacking(const WidthCounts& counts) {
  constexpr std::size_t kPatchPenaltyBits = 4;  // A patch is slower to read than its bits alone.
  const std::size_t size = std::reduce(counts.begin(), counts.end(), 0UL);
  unsigned widest = 64;
  while (widest > 0 && counts[widest] == 0) --widest;
  Packing best{Packable(widest), size * Packable(widest)};
  std::size_t patches = 0;
  for (unsigned width = widest; width-- > 0;) {
    patches += counts[width + 1];
    const std::size_t patch_bits = std::bit_width(size) + widest - width + kPatchPenaltyBits;
    const std::size_t bits = (size * width) + (patches * patch_bits);
    if (width <= kWidestPacking && bits < best.bits) best = {width, bits};
  }
  return best;
}

void Pack(std::span<const std::uint64_t> values, unsigned width, std::string& out) {
  PutBits(values, width, out);
  if (WidthOf(values) <= width) return PutVarint(out, 0);
  Buffer<std::uint64_t> rows(values.size());
  std::size_t patches = 0;
  for (std::size_t row = 0; row < values.size(); ++row) {
    rows[patches] = row;  // Branch-free, since a branch here would be mispredicted.
    patches += (values[row] >> width) == 0 ? 0 : 1;
  }
  rows.resize(patches);
  Buffer<std::uint64_t> high_bits(patches);
  for (std::size_t i = 0; i < patches; ++i) high_bits[i] = values[rows[i]] >> width;
  PutVarint(out, patches);
  PutAllBits(rows, out);
  PutAllBits(high_bits, out);
}

void Unpack(ByteReader& in, std::span<std::uint64_t> out, Needed needed) {
  const unsigned width = ReadBits(in, out, needed);
  const std::size_t patches = in.Varint();
  if (patches == 0) return;
  CheckStored(patches <= out.size() && width < 64, "a packing has too many patches");
  Buffer<std::uint64_t> both(2 * patches);
  const std::span rows(both.data(), patches);
  const std::span high_bits(both.data() + patches, patches);
  ReadBits(in, rows);
  ReadBits(in, high_bits);
  for (std::size_t i = 0; i < patches; ++i) {
    CheckStored(rows[i] < out.size(), "a patch lies outside its column");
    if (needed.Covers({rows[i], rows[i] + 1})) out[rows[i]] |= high_bits[i] << width;
  }
}

}  // namespace pastdb::storage
