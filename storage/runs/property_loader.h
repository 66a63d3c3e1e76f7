#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "storage/runs/run.h"

namespace pastdb::storage {

// Where an edge is stored: its page, numbered across the runs of one PropertyLoader (32 bits), the
// last row of that page (16), and its own row (16).
using Address = std::uint64_t;

constexpr Address AddressOf(std::uint64_t page, std::size_t rows_in_page, std::size_t row) {
  return (page << 32) | ((rows_in_page - 1) << 16) | row;
}

// Reads the properties of edges by their addresses. This is late materialisation: edges are found,
// sorted and filtered first, and their properties, which may be long, are then read a few at a
// time. For one thread. The view and the runs must outlive the loader.
class PropertyLoader {
 public:
  PropertyLoader(const View& pages, Order order, std::vector<PropertyId> wanted)
      : pages_(pages), order_(order), wanted_(std::move(wanted)) {}

  std::size_t columns() const { return wanted_.size(); }
  std::uint64_t bytes_read() const { return bytes_read_; }

  // Returns the number that addresses give the run's first page.
  std::uint64_t AddRun(const Run& run);

  // Appends the properties of the first edges to `out`, until it has added `text_bytes` of text.
  // Returns the number of edges. Quick only if the addresses in each run rise.
  std::size_t Load(std::span<const Address> addresses, std::size_t text_bytes,
                   std::span<Column> out);

  // Like Load, for addresses in any order. Adds up to a few dozen MiB of text.
  std::size_t LoadShuffled(std::span<const Address> addresses, std::span<Column> out);

 private:
  // One run, and the page of it that was decoded last.
  struct Source {
    const Run* run = nullptr;
    std::uint64_t first_page = 0;
    std::uint64_t page = kNoPage;
    std::vector<Column> columns;
    std::size_t text_bytes = 0;
  };

  static constexpr std::uint64_t kNoPage = ~std::uint64_t{0};

  const Source& SourceOf(Address address);
  void Decode(Source& source, Address address);
  Column ReadColumn(const Run& run, std::uint32_t page, std::size_t rows, PropertyId property);
  void Release(Source& source);
  bool HasBoundedPages(const Source& source) const {
    return source.run->summary().of(order_).text_bytes > 0;
  }

  const View& pages_;
  Order order_;
  std::vector<PropertyId> wanted_;
  std::vector<Source> sources_;
  std::uint64_t next_page_ = 0;
  std::size_t current_ = 0;     // The index of the source that was used last.
  std::size_t held_bytes_ = 0;  // The text in the sources that have bounded pages.
  std::size_t shuffled_rows_ = SIZE_MAX;
  std::uint64_t bytes_read_ = 0;
};

}  // namespace pastdb::storage
