#include "storage/catalog/location_chunk.h"

#include <bit>

#include "storage/base/column_codec.h"
#include "storage/base/integer_codec.h"

namespace pastdb::storage {
namespace {

constexpr std::uint64_t kDroppedFlag = std::uint64_t{1} << 32;  // Added to a stored home region.

}  // namespace

std::unique_ptr<LocationChunk> LocationChunk::Decode(std::string_view bytes) {
  ByteReader in(bytes);
  const Buffer<std::uint64_t> homes = DecodeList(in, kRows);
  const Column keys = DecodeColumn(in, homes.size());
  const Column lats = DecodeColumn(in, homes.size());
  const Column lons = DecodeColumn(in, homes.size());
  CheckStored(keys.AllOf(Type::kText), "a location has no key");
  auto chunk = std::make_unique<LocationChunk>();
  for (std::size_t row = 0; row < homes.size(); ++row) {
    chunk->Append(keys.text(row), static_cast<Region>(homes[row]));
    if (homes[row] >= kDroppedFlag) chunk->SetDropped(row, true);
    if (lats.type(row) != Type::kDouble) continue;
    chunk->SetPoint(
        row, Point{std::bit_cast<double>(lats.word(row)), std::bit_cast<double>(lons.word(row))});
  }
  return chunk;
}

std::string LocationChunk::Encode(Compression compression) const {
  Buffer<std::uint64_t> homes;
  Column keys;
  Column lats;
  Column lons;
  for (std::size_t row = 0; row < size_; ++row) {
    homes.push_back(homes_[row] + (is_dropped(row) ? kDroppedFlag : 0));
    keys.AppendText(key(row));
    if (has_point(row)) {
      lats.AppendDouble(points_[row].lat);
      lons.AppendDouble(points_[row].lon);
    } else {
      lats.AppendWord(Type::kAbsent, 0);
      lons.AppendWord(Type::kAbsent, 0);
    }
  }
  std::string bytes;
  EncodeList(homes, bytes);
  for (const Column* column : {&keys, &lats, &lons}) EncodeColumn(*column, compression, bytes);
  return bytes;
}

void LocationChunk::Append(std::string_view key, Region home) {
  if (IsShort(key)) {
    keys_[size_] = WordOf(key);
  } else {
    keys_[size_] = kLongFlag | (key.size() << 32) | long_keys_.size();
    long_keys_.append(key);
  }
  points_[size_] = kNoPoint;
  homes_[size_] = home;
  if (++size_ == kRows) long_keys_.shrink_to_fit();
}

void LocationChunk::EraseKey(std::size_t row) {
  if (const std::string_view old = key(row); !IsShort(old))
    long_keys_.replace(old.data() - long_keys_.data(), old.size(), old.size(), '\0');
  keys_[row] = WordOf("");
}

}  // namespace pastdb::storage
