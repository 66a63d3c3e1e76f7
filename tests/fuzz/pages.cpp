// An input is two header bytes, which choose the encoding and the rows to read, and then the data.

#include "io/workloads/random.h"
#include "storage/base/column_codec.h"
#include "storage/base/page.h"
#include "storage/runs/run.h"
#include "tests/fuzz/targets.h"

namespace pastdb::fuzz {
namespace {

using storage::Order;

enum class Stored : std::uint8_t { kKtPage, kStPage, kColumn, kValue, kSummary };

void DecodePage(Order order, std::string_view bytes, std::size_t first) {
  storage::Page page(order);
  page.Load(bytes);
  storage::Edges edges;
  for (std::size_t i = first % page.groups().size(); i < page.groups().size(); ++i) {
    page.AppendTo(edges, page.groups()[i], page.start(i), page.start(i + 1));
    Check(page.GroupAt(page.start(i)) == page.groups()[i], "a row to be in its group");
  }
}

void DecodeStored(std::string_view input) {
  if (input.size() < 2) return;
  const std::size_t count = static_cast<std::uint8_t>(input[1]);
  const std::string_view bytes = input.substr(2);
  storage::ByteReader in(bytes);
  MayRefuse(
      [&] {
        switch (static_cast<Stored>(input[0])) {
          case Stored::kKtPage:
            return DecodePage(Order::kKT, bytes, count);
          case Stored::kStPage:
            return DecodePage(Order::kST, bytes, count);
          case Stored::kColumn: {
            const Column column = storage::DecodeColumn(in, count);
            for (std::size_t row = 0; row < count; ++row) ScalarText(column.Get(row));
            return;
          }
          case Stored::kValue:
            ScalarText(storage::DecodeValue(bytes));
            return;
          case Stored::kSummary:
            storage::RunSummary::Decode(bytes);
            return;
          default:
            return;
        }
      },
      ErrorClass::kDamage);
}

Inputs StoredSeeds() {
  Inputs seeds;
  const auto add = [&](Stored kind, std::size_t count) -> std::string& {
    return seeds.emplace_back(std::string{static_cast<char>(kind), static_cast<char>(count)});
  };
  io::workloads::Random random(1);
  for (const std::size_t size : {1, 9, 200}) {
    storage::Edges edges;
    Buffer<storage::Group> groups;
    Column cells;
    for (std::size_t i = 0; i < size; ++i) {
      groups.push_back(i / 4);
      edges.objects.push_back(random.Chance(0.9) ? i : random.Below(1UL << 40));
      edges.times.push_back(static_cast<Micros>(i * 77 + random.Below(9)));
      edges.locations.push_back(size == 9 ? i
                                          : RawPointId(Space::kEarth, {random.Uniform(0, 1), 3}));
      cells.Append(List{Value(), true, 0.25, Instant{5}, random.Between(0, 9),
                        fmt::format("delivered to depot {}", i)}[i % 6]);
    }
    add(Stored::kKtPage, 0) += EncodePage(Order::kKT, groups, edges);
    add(Stored::kStPage, 1) += EncodePage(Order::kST, groups, edges);
    for (const auto compression : {storage::Compression::kLz4, storage::Compression::kSnappy})
      EncodeColumn(cells, compression, add(Stored::kColumn, size));
    storage::EncodeValue(cells, size - 1, add(Stored::kValue, 0));
  }
  storage::RunSummary{.times = {1, 2}, .edges = 1, .tru_starts = {0}, .tru_edges = {1}}.Encode(
      add(Stored::kSummary, 0));
  return seeds;
}

}  // namespace

const Target kPages{"pages", DecodeStored, StoredSeeds};

}  // namespace pastdb::fuzz
