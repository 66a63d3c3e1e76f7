#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include <boost/core/noinit_adaptor.hpp>

namespace pastdb {

// Asks for huge pages, which make a large array cheaper to fault in and to read at random.
void AdviseHugePages(void* memory, std::size_t bytes);

template <typename T>
struct HugePageAllocator : std::allocator<T> {
  T* allocate(std::size_t count) {
    constexpr std::size_t kLarge = 4 << 20;
    T* memory = std::allocator<T>::allocate(count);
    if (count * sizeof(T) >= kLarge) AdviseHugePages(memory, count * sizeof(T));
    return memory;
  }
};

// A vector whose resize() leaves new elements uninitialized, for columns about to be overwritten.
template <typename T>
using Buffer = std::vector<T, boost::noinit_adaptor<HugePageAllocator<T>>>;

// Positions in a column or batch.
using RowIndex = std::uint32_t;
using Rows = std::span<const RowIndex>;

template <typename T>
void AppendRange(Buffer<T>& to, const Buffer<T>& from, std::size_t begin, std::size_t end) {
  const std::size_t start = to.size();
  to.resize(start + end - begin);
  std::copy(from.data() + begin, from.data() + end, to.data() + start);
}

template <typename T>
void AppendRows(Buffer<T>& to, const Buffer<T>& from, Rows rows) {
  const std::size_t start = to.size();
  to.resize(start + rows.size());
  T* out = to.data() + start;
  for (const RowIndex row : rows) *out++ = from[row];
}

// The rows in [begin, end).
inline Buffer<RowIndex> RowRange(std::size_t begin, std::size_t end) {
  Buffer<RowIndex> rows(end - begin);
  for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = static_cast<RowIndex>(begin + i);
  return rows;
}

}  // namespace pastdb
