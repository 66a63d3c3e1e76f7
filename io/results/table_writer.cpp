// Aligned columns, for people.

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include <fmt/core.h>

#include "base/text.h"
#include "io/results/plan_tree.h"
#include "io/results/result_writer.h"
#include "model/json.h"

namespace pastdb::io {
namespace {

// Ten significant digits keep a coordinate to a centimetre, and hide the noise of arithmetic.
std::string Shown(const Column& column, std::size_t row) {
  constexpr double kLargestRounded = 1e7;
  const Value value = column.Get(row);
  const auto* number = value.If<double>();
  if (number != nullptr && std::abs(*number) < kLargestRounded)
    return fmt::format("{:.10g}", *number);
  return Printable(CellText(value));
}

// The first rows determine the column widths, so that a long result starts printing at once.
class TableWriter : public ResultWriter {
 public:
  explicit TableWriter(Printer print) : print_(std::move(print)) {}

  void Write(const Batch& batch) override {
    constexpr std::size_t kRowsMeasured = 1000;
    if (batch.shape == Shape::kPlan) return print_(PlanTree(batch.values().Get(0)));
    if (!columns_.empty()) return PrintRows(batch);
    first_rows_.Append(batch);
    if (first_rows_.size() >= kRowsMeasured || first_rows_.PayloadBytes() > 4 * kBatchBytes)
      Start(false);
  }

  void Finish() override {
    if (columns_.empty() && !first_rows_.empty()) Start(true);
  }

 private:
  struct Layout {
    std::size_t field = 0;
    std::size_t width = 0;
    bool to_the_right = true;
  };

  void Start(bool is_whole) {
    const bool has_header = first_rows_.shape != Shape::kValues;
    for (std::size_t field = 0; field < first_rows_.fields.size(); ++field) {
      const auto& [name, column] = first_rows_.fields[field];
      if (is_whole && column.AllOf(Type::kAbsent)) continue;
      Layout layout{field, DisplayWidth(Printable(name)), has_header};
      for (std::size_t row = 0; row < column.size(); ++row) {
        layout.width = std::max(layout.width, DisplayWidth(Shown(column, row)));
        layout.to_the_right &= IsNumber(column.type(row)) || column.type(row) <= Type::kNull;
      }
      columns_.push_back(layout);
    }
    if (has_header) {
      print_(Line(
          [&](const Layout& layout) { return Printable(first_rows_.fields[layout.field].name); }));
      print_(Line([](const Layout& layout) { return std::string(layout.width, '-'); }));
    }
    PrintRows(std::exchange(first_rows_, {}));
  }

  template <typename TextOf>
  std::string Line(TextOf text_of) const {
    std::string line;
    std::size_t owed = 0;  // Pending spaces, written only if more text follows.
    for (const Layout& layout : columns_) {
      const std::string text = text_of(layout);
      const std::size_t padding = layout.width - std::min(layout.width, DisplayWidth(text));
      if (layout.to_the_right) owed += padding;
      if (!text.empty()) line.append(std::exchange(owed, 0), ' ').append(text);
      owed += 2 + (layout.to_the_right ? 0 : padding);
    }
    return line += '\n';
  }

  void PrintRows(const Batch& batch) const {
    std::string text;
    for (std::size_t row = 0; row < batch.size(); ++row) {
      text +=
          Line([&](const Layout& layout) { return Shown(batch.fields[layout.field].column, row); });
      if (text.size() >= kBatchBytes) print_(std::exchange(text, {}));
    }
    print_(text);
  }

  Printer print_;
  Batch first_rows_;
  std::vector<Layout> columns_;
};

}  // namespace

std::unique_ptr<ResultWriter> MakeTableWriter(Printer print) {
  return std::make_unique<TableWriter>(std::move(print));
}

}  // namespace pastdb::io
