#include "storage/runs/property_loader.h"

#include <algorithm>
#include <utility>

#include "storage/base/column_codec.h"
#include "storage/base/stable_order.h"

namespace pastdb::storage {
namespace {

constexpr std::uint64_t PageOfAddress(Address address) { return address >> 32; }
constexpr std::size_t RowsInPageOf(Address address) { return ((address >> 16) & 0xFFFF) + 1; }
constexpr std::size_t RowOfAddress(Address address) { return address & 0xFFFF; }

std::size_t TextBytesOf(std::span<const Column> columns) {
  std::size_t bytes = 0;
  for (const Column& column : columns) bytes += column.TextBytes();
  return bytes;
}

// How many of the `count` rows from `first` on it takes to reach `bytes` of text.
std::size_t RowsToReach(std::size_t bytes, std::span<const Column> columns, std::size_t first,
                        std::size_t count) {
  std::size_t row = first;
  for (std::size_t reached = 0; row < first + count && reached < bytes; ++row) {
    for (const Column& column : columns)
      reached += column.type(row) == Type::kText ? column.text(row).size() : 0;
  }
  return row - first;
}

}  // namespace

std::uint64_t PropertyLoader::AddRun(const Run& run) {
  sources_.push_back({&run, next_page_});
  next_page_ += run.summary().of(order_).pages;
  Check(next_page_ <= UINT32_MAX, "fewer than 2^32 pages in one read");
  return sources_.back().first_page;
}

std::size_t PropertyLoader::Load(std::span<const Address> addresses, std::size_t text_bytes,
                                 std::span<Column> out) {
  const std::size_t before = TextBytesOf(out);
  std::size_t done = 0;
  for (std::size_t added = 0; done < addresses.size() && added < text_bytes;) {
    const Address first = addresses[done];
    const Source& source = SourceOf(first);
    const std::size_t row = RowOfAddress(first);
    const std::size_t most = std::min(addresses.size() - done, RowsInPageOf(first) - row);
    std::size_t count = 1;
    while (count < most && addresses[done + count] == first + count) ++count;
    if (source.text_bytes > text_bytes - added)
      count = RowsToReach(text_bytes - added, source.columns, row, count);
    for (std::size_t i = 0; i < out.size(); ++i)
      out[i].AppendRange(source.columns[i], row, row + count);
    if (source.text_bytes > 0) added = TextBytesOf(out) - before;
    done += count;
  }
  return done;
}

// Loads as many edges as fit in stored order, so that each page is decoded once for all of them.
std::size_t PropertyLoader::LoadShuffled(std::span<const Address> addresses,
                                         std::span<Column> out) {
  constexpr std::size_t kShuffledBytes = 32 << 20;
  while (true) {
    addresses = addresses.first(std::min(addresses.size(), shuffled_rows_));
    const Buffer<RowIndex> order = StableOrder(addresses);
    Buffer<Address> sorted(order.size());
    Buffer<RowIndex> ranks(order.size());
    for (RowIndex rank = 0; rank < order.size(); ++rank) {
      sorted[rank] = addresses[order[rank]];
      ranks[order[rank]] = rank;
    }
    std::vector<Column> loaded(out.size());
    const std::size_t count = Load(sorted, kShuffledBytes, loaded);
    if (count < sorted.size()) {
      shuffled_rows_ = count - (count / 4);
      continue;
    }
    if (count == shuffled_rows_ && TextBytesOf(loaded) < kShuffledBytes / 2) shuffled_rows_ *= 2;
    for (std::size_t i = 0; i < out.size(); ++i) out[i].AppendRows(loaded[i], ranks);
    return count;
  }
}

const PropertyLoader::Source& PropertyLoader::SourceOf(Address address) {
  constexpr std::size_t kMostHeldBytes = 64 << 20;
  const std::uint64_t page = PageOfAddress(address);
  if (sources_[current_].page == page) return sources_[current_];
  Source& last = sources_[current_];
  current_ =
      std::ranges::upper_bound(sources_, page, {}, &Source::first_page) - sources_.begin() - 1;
  Source& source = sources_[current_];
  if (source.page == page) return source;
  // Reads cycle through the runs, so the page that was used last is needed again latest. A page of
  // format 1 stays, since it may be far too large to decode again for each of its edges.
  if (held_bytes_ > kMostHeldBytes && HasBoundedPages(last)) Release(last);
  Decode(source, address);
  return source;
}

void PropertyLoader::Release(Source& source) {
  if (HasBoundedPages(source)) held_bytes_ -= source.text_bytes;
  source.page = kNoPage;
  source.columns.clear();
  source.text_bytes = 0;
}

void PropertyLoader::Decode(Source& source, Address address) {
  Release(source);
  const auto page = static_cast<std::uint32_t>(PageOfAddress(address) - source.first_page);
  for (const PropertyId property : wanted_)
    source.columns.push_back(ReadColumn(*source.run, page, RowsInPageOf(address), property));
  source.page = PageOfAddress(address);
  source.text_bytes = TextBytesOf(source.columns);
  if (HasBoundedPages(source)) held_bytes_ += source.text_bytes;
}

Column PropertyLoader::ReadColumn(const Run& run, std::uint32_t page, std::size_t rows,
                                  PropertyId property) {
  if (!std::ranges::binary_search(run.summary().properties, property)) {
    Column absent;
    absent.Resize(rows);
    return absent;
  }
  const auto decode = [&](std::string_view bytes) {
    bytes_read_ += bytes.size();
    ByteReader in(bytes);
    return DecodeColumn(in, rows);
  };
  const std::string key = EdgePropertyKey(run.address(), order_, page, property);
  if (run.summary().of(order_).property_bytes <= Column::kLongTextBytes * run.summary().edges)
    return decode(pages_.Get(key).value_or(""));
  // A cursor neither copies the value nor caches it, and long values would flush the cache.
  Cursor cursor = pages_.NewCursor();
  CheckStored(cursor.Seek(key) && cursor.key() == key, "a page's property is missing");
  return decode(cursor.value());
}

}  // namespace pastdb::storage
