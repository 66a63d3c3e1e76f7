#include "storage/runs/salvage.h"

#include <algorithm>
#include <map>

#include "storage/base/column_codec.h"
#include "storage/base/fingerprint.h"

namespace pastdb::storage {
namespace {

// Empty if the page cannot be read.
Edges SalvagedPage(const Salvage& salvage, Order order, std::uint32_t number) {
  Edges edges;
  const bool is_there = TryRead([&] {
    const std::string bytes =
        salvage.pages.Get(PageKey(salvage.run.address(), order, number)).value_or("");
    Page page(order);
    page.Load(bytes);
    for (std::size_t i = 0; i < page.groups().size(); ++i)
      page.AppendTo(edges, page.groups()[i], page.start(i), page.start(i + 1));
  });
  if (!is_there) return {};
  for (const PropertyId property : salvage.run.summary().properties) {
    Column& column = edges.properties.emplace_back();
    const bool is_whole = TryRead([&] {
      const std::string bytes =
          salvage.pages.Get(EdgePropertyKey(salvage.run.address(), order, number, property))
              .value_or("");
      ByteReader in(bytes);
      column = DecodeColumn(in, edges.size());
    });
    if (!is_whole && salvage.needs_properties) return {};
    column.Resize(edges.size());
  }
  return edges;
}

// The lost ranges of the first order. Each extends from the last readable edge before the gap to
// the first one after, since edges with equal sort keys may lie on both sides.
class Gaps {
 public:
  explicit Gaps(const Salvage& salvage) : salvage_(salvage) {
    Place last;
    bool is_open = false;
    for (std::uint32_t page = 0; page < salvage.run.summary().of(salvage.first).pages; ++page) {
      const Edges edges = SalvagedPage(salvage, salvage.first, page);
      if (edges.empty() && !is_open) gaps_.emplace_back(last, Place{kEndOfGroups, kEndOfTime});
      if (!edges.empty() && is_open) gaps_.back().second = PlaceOf(edges, 0);
      if (!edges.empty()) last = PlaceOf(edges, edges.size() - 1);
      is_open = edges.empty();
    }
  }

  bool empty() const { return gaps_.empty(); }

  bool Hold(const Edges& edges, std::size_t row) const {
    const Place place = PlaceOf(edges, row);
    const auto gap = std::ranges::lower_bound(gaps_, place, {}, &std::pair<Place, Place>::second);
    return gap != gaps_.end() && gap->first <= place;
  }

 private:
  Place PlaceOf(const Edges& edges, std::size_t row) const {
    return {salvage_.first == Order::kKT ? GroupOfObject(edges.objects[row])
                                         : salvage_.locations.GroupOf(edges.locations[row]),
            edges.times[row]};
  }

  const Salvage& salvage_;
  std::vector<std::pair<Place, Place>> gaps_;
};

}  // namespace

void Salvage::Read(EdgeVisitor visit) const {
  const Gaps gaps(*this);
  const std::vector<PropertyId> ids(run.summary().properties.begin(),
                                    run.summary().properties.end());
  // Duplicates differ by their properties, if those are sure to be read alike.
  const auto names_of = [&](const Edges& edges) {
    return HashesOf(edges, std::span(ids).first(needs_properties ? ids.size() : 0));
  };
  std::map<std::uint64_t, std::size_t> on_borders;
  for (std::uint32_t page = 0; page < run.summary().of(first).pages; ++page) {
    const Edges edges = SalvagedPage(*this, first, page);
    if (edges.empty()) continue;
    const Buffer<std::uint64_t> names = names_of(edges);
    for (std::size_t row = 0; row < edges.size(); ++row) {
      if (gaps.Hold(edges, row)) ++on_borders[names[row]];
    }
    visit(edges);
  }
  for (std::uint32_t page = 0; !gaps.empty() && page < run.summary().of(OtherThan(first)).pages;
       ++page) {
    const Edges edges = SalvagedPage(*this, OtherThan(first), page);
    if (edges.empty()) continue;
    const Buffer<std::uint64_t> names = names_of(edges);
    Buffer<RowIndex> rows;
    for (RowIndex row = 0; row < edges.size(); ++row) {
      if (!gaps.Hold(edges, row)) continue;
      const auto given = on_borders.find(names[row]);
      if (given == on_borders.end()) {
        rows.push_back(row);
      } else if (--given->second == 0) {
        on_borders.erase(given);
      }
    }
    Edges missing;
    missing.AppendRows(edges, rows);
    if (!missing.empty()) visit(missing);
  }
}

std::uint64_t Salvage::Count() const {
  std::uint64_t count = 0;
  Read([&](const Edges& edges) { count += edges.size(); });
  return count;
}

}  // namespace pastdb::storage
