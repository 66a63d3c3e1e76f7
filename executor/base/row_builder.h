#pragma once

#include <array>
#include <bit>
#include <string_view>
#include <utility>

#include "model/batch.h"

namespace pastdb::executor {

// Builds rows whose fields each have one fixed, inline type, and tracks each row's input row.
template <std::size_t kFields>
class RowBuilder {
 public:
  using Layout = std::array<std::pair<std::string_view, Type>, kFields>;

  // `layout` must outlive the builder.
  explicit RowBuilder(const Layout& layout) : layout_(layout) {}

  std::size_t size() const { return origins_.size(); }
  bool is_full() const { return size() >= kBatchRows; }

  // Each cell is a 64-bit integer or a double.
  template <typename... Cells>
    requires(sizeof...(Cells) == kFields)
  void Add(RowIndex origin, Cells... cells) {
    origins_.push_back(origin);
    std::size_t field = 0;
    (words_[field++].push_back(std::bit_cast<std::uint64_t>(cells)), ...);
  }

  // Returns the rows and resets the builder.
  Batch Take(const Lineage& of_input = {}) {
    Batch batch{Shape::kRows, {}, of_input.Take(std::exchange(origins_, {}))};
    for (std::size_t i = 0; i < kFields; ++i) {
      batch.fields.push_back(
          {std::string(layout_[i].first), {layout_[i].second, std::exchange(words_[i], {})}});
    }
    return batch;
  }

 private:
  const Layout& layout_;
  std::array<Buffer<std::uint64_t>, kFields> words_;
  Buffer<RowIndex> origins_;
};

}  // namespace pastdb::executor
