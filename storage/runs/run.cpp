#include "storage/runs/run.h"

#include <algorithm>
#include <tuple>

#include "storage/base/integer_codec.h"

namespace pastdb::storage {

std::size_t RunSummary::Files() const {
  const auto filled =
      std::ranges::count_if(orders, [](const auto& order) { return order.pages > 0; });
  return filled * (properties.empty() ? 1 : 2);
}

void RunSummary::Encode(std::string& out) const {
  PutSigned(out, span);
  PutSigned(out, times.from);
  PutSigned(out, times.to);
  PutVarint(out, edges);
  for (const OrderSummary& order : orders) {
    PutVarint(out, order.pages);
    PutVarint(out, order.page_bytes);
    PutVarint(out, order.property_bytes);
    EncodeList(order.partitions, out);
    EncodeList(order.groups, out);
    EncodeList(order.edges, out);
  }
  EncodeList(tru_edges, out);
  EncodeIntegers(AsWords(tru_starts), out);
  EncodeList(point_regions, out);
  EncodeList(properties, out);
}

RunSummary RunSummary::Decode(ByteReader& in) {
  // Each list is of distinct numbers, which take a bit at least, or is as long as such a list.
  const auto list = [&in, most = 8 * in.rest().size()] { return DecodeList(in, most); };
  RunSummary summary{in.Signed(), {in.Signed(), in.Signed()}, in.Varint()};
  for (OrderSummary& order : summary.orders) {
    order = {in.Varint(), in.Varint(), in.Varint(), list(), list(), list()};
    CheckStored(order.groups.size() == order.partitions.size() &&
                    order.edges.size() == order.partitions.size(),
                "a run's summary is uneven");
  }
  summary.tru_edges = list();
  summary.tru_starts.resize(summary.tru_edges.size());
  DecodeIntegers(in, AsWords(summary.tru_starts));
  summary.point_regions = list();
  summary.properties = list();
  return summary;
}

Run::~Run() {
  if (kept_) return;
  try {
    key_values_.DropPages(RunPrefix(id_), RunPrefix(id_ + 1));
  } catch (const std::exception&) {
    return;  // The next opening drops every run that the catalog does not list.
  }
}

bool ListedRun::operator<(const ListedRun& other) const {
  return std::tuple(summary().span, commit, arrival, run->id()) <
         std::tuple(other.summary().span, other.commit, other.arrival, other.run->id());
}

std::string ListedRun::Encode() const {
  std::string out;
  for (const std::uint64_t number : {commit, compacted, arrival}) PutVarint(out, number);
  summary().Encode(out);
  return out;
}

std::vector<ListedRun> LoadRuns(KeyValues& key_values) {
  std::vector<ListedRun> runs;
  const auto load = [&](std::string_view id, std::string_view value) {
    ByteReader in(value);
    const Commit commit = in.Varint();
    const Commit compacted = in.Varint();
    const RunId arrival = in.Varint();
    auto run = std::make_shared<Run>(key_values, ByteReader(id).Ordered(), RunSummary::Decode(in));
    run->Keep(true);
    runs.push_back({std::move(run), commit, compacted, arrival});
  };
  key_values.Latest(Family::kCatalog).ForEach(RecordKey(Record::kRun), load);
  std::sort(runs.begin(), runs.end());
  return runs;
}

}  // namespace pastdb::storage
