#include "executor/spill/hash_partitions.h"

#include <bit>
#include <cmath>
#include <utility>

#include "base/text.h"
#include "model/elements.h"

namespace pastdb::executor {
namespace {

std::uint64_t MixHash(std::uint64_t so_far, std::uint64_t word) {
  constexpr std::uint64_t kOdd = 0x9E3779B97F4A7C15;
  const __uint128_t product = __uint128_t{(so_far * kOdd) + word + kOdd} * 0xD6E8FEB86659FD93;
  return static_cast<std::uint64_t>(product) ^ static_cast<std::uint64_t>(product >> 64);
}

// A whole number hashes like the integer that it equals.
std::uint64_t HashOfDouble(double number) {
  if (std::isnan(number)) return 0;
  if (number == std::trunc(number) && number >= -0x1p63 && number < 0x1p63)
    return static_cast<std::uint64_t>(static_cast<std::int64_t>(number));
  return std::bit_cast<std::uint64_t>(number);
}

std::uint64_t HashOfValue(const Value& value);

std::uint64_t HashOfItems(std::span<const Value> items) {
  std::uint64_t hash = 0;
  for (const Value& item : items) hash = MixHash(hash, HashOfValue(item));
  return hash;
}

// Covers only the parts that Compare looks at.
std::uint64_t HashOfValue(const Value& value) {
  switch (value.type()) {
    case Type::kAbsent:
    case Type::kNull:
      return 0;
    case Type::kBoolean:
      return value.As<bool>() ? 1 : 0;
    case Type::kInteger:
      return static_cast<std::uint64_t>(value.As<std::int64_t>());
    case Type::kDouble:
      return HashOfDouble(value.As<double>());
    case Type::kTime:
      return static_cast<std::uint64_t>(value.As<Instant>().micros);
    case Type::kText:
      return TextHash()(value.As<std::string>());
    case Type::kObject:
    case Type::kLocation:
      return IdOf(value);
    case Type::kList:
      return HashOfItems(value.As<List>());
    case Type::kMap: {
      std::uint64_t sum = 0;
      for (const auto& [key, item] : value.As<Map>())
        sum += MixHash(MixHash(0, HashOfValue(key)), HashOfValue(item));
      return sum;
    }
    case Type::kSet: {
      std::uint64_t sum = 0;
      for (const Value& item : *value.IfItems()) sum += MixHash(0, HashOfValue(item));
      return sum;
    }
    case Type::kEdge: {
      const std::span<const Value> parts = value.As<Compound>().parts;
      return HashOfItems(parts.first(parts.size() - 1));  // Without the properties.
    }
    case Type::kProperty: {
      const PropertyParts parts = PartsOfProperty(value);
      return MixHash(TextHash()(parts.key),
                     HashOfValue(IsVertex(parts.owner.type()) ? parts.owner : parts.value));
    }
    case Type::kPath:
      return HashOfItems(PartsOfPath(value).objects);
    default:
      return HashOfItems(value.As<Compound>().parts);
  }
}

std::uint64_t HashOfCell(const Column& column, std::size_t row) {
  const Type type = column.type(row);
  if (type == Type::kDouble) return HashOfDouble(std::bit_cast<double>(column.word(row)));
  if (Column::IsInline(type)) return column.word(row);
  return type == Type::kText ? TextHash()(column.text(row)) : HashOfValue(column.collection(row));
}

}  // namespace

void HashPartitions::Add(KeyedRows rows) {
  buffer_.Append(std::move(rows));
  if (buffer_.MemoryBytes() >= 2 * context_.batch_bytes()) Flush();
}

void HashPartitions::Flush() {
  if (buffer_.empty()) return;
  const KeyedRows rows = std::exchange(buffer_, {});
  const std::uint64_t seed = MixHash(0, level_);
  std::array<Buffer<RowIndex>, kCount> members;
  for (Buffer<RowIndex>& each : members) each.reserve(2 * rows.size() / kCount);
  for (RowIndex row = 0; row < rows.size(); ++row) {
    std::uint64_t hash = seed;
    for (const Column& key : rows.keys) hash = MixHash(hash, HashOfCell(key, row));
    members[MixHash(hash, seed) % kCount].push_back(row);
  }
  for (std::size_t partition = 0; partition < kCount; ++partition) {
    if (!members[partition].empty())
      blocks_[partition].push_back(file_.Write(rows, members[partition]));
  }
}

void HashPartitions::Read(std::size_t partition, absl::FunctionRef<void(KeyedRows)> take) {
  Flush();
  KeyedRows rows;
  for (const SpillFile::Block block : blocks_[partition]) {
    rows.Append(file_.Read(block));
    if (2 * rows.size() >= kBatchRows || 2 * rows.MemoryBytes() >= context_.batch_bytes())
      take(std::exchange(rows, {}));
  }
  if (!rows.empty()) take(std::move(rows));
}

}  // namespace pastdb::executor
