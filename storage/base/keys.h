#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "storage/base/bytes.h"
#include "storage/base/edges.h"

// The layout of every RocksDB key. docs/storage.md describes their values.
namespace pastdb::storage {

using RunId = std::uint64_t;

// The first byte of a key in the catalog.
enum class Record : char {
  kLastChange = '#',  // Sorts first, so that an SST file with only this key overlaps no other.
  kSettings = 'S',
  kTotals = 'T',
  kRun = 'R',
  kLocations = 'L',
  kLocationIndex = 'Y',
  kObjects = 'O',
  kIdOfKey = 'K',
  kKeyOfId = 'I',
  kDictionarySize = 'D',
  kVertexProperty = 'P',
  kReceipt = 'F',
  kLogApplied = 'A',
  kProducer = 'W',
  kTombstoneBatch = 'B',
  kLoss = 'H',
  // Only on a node of a cluster.
  kClusterStatistics = 'C',
  kPart = 'N',
  kPrepared = 'X',
};

inline std::string RecordKey(Record record, std::string_view text = {}) {
  return static_cast<char>(record) + std::string(text);
}

inline std::string RecordKey(Record record, std::uint64_t number) {
  std::string key = RecordKey(record);
  PutOrdered(key, number);
  return key;
}

inline std::string VertexPropertyKey(Label label, VertexId id, std::string_view name) {
  std::string key = RecordKey(Record::kVertexProperty);
  PutByte(key, static_cast<unsigned>(label));
  PutOrdered(key, label == Label::kObject ? GroupOfObject(id) : id);
  return key.append(name);
}

inline std::string RunPrefix(RunId run) {
  std::string key;
  PutOrdered(key, run, 6);
  return key;
}

// The id of the run or pack whose files hold `key`.
inline RunId RunOfKey(std::string_view key) { return ByteReader(key).Ordered(6); }

// Describes, for error messages, the SST file of pages whose first key is `key`.
inline std::string ContentOfKey(std::string_view key) {
  const char kind = key.at(RunPrefix(0).size());
  return fmt::format("the {} {}", kind == 'K' || kind == 'k' ? "KT" : "ST",
                     kind == 'K' || kind == 'S' ? "copy" : "properties");
}

// The page number under which one order's Directory is stored.
inline constexpr std::uint32_t kDirectoryPage = ~std::uint32_t{0};

// Where a run's pages are. `files` is the run's own id, or the id of its pack, which is lower.
struct RunAddress {
  RunId run = 0;
  RunId files = run;
};

// All keys of one SST file start with the same id and `kind`.
inline std::string KeyOfPage(RunAddress address, char kind, std::uint32_t page) {
  std::string key = RunPrefix(address.files) + kind;
  if (address.files != address.run) PutOrdered(key, address.run - address.files, 4);
  PutOrdered(key, page, 4);
  return key;
}

inline std::string PageKey(RunAddress address, Order order, std::uint32_t page) {
  return KeyOfPage(address, order == Order::kKT ? 'K' : 'S', page);
}

inline std::string EdgePropertyKey(RunAddress address, Order order, std::uint32_t page,
                                   PropertyId property) {
  std::string key = KeyOfPage(address, order == Order::kKT ? 'k' : 's', page);
  PutOrdered(key, property, 2);
  return key;
}

}  // namespace pastdb::storage
