#include "storage/runs/run.h"

#include <algorithm>
#include <map>
#include <tuple>

#include "storage/base/serial.h"

namespace pastdb::storage {
namespace {

// Each list in a summary is of distinct numbers, which take a bit at least, or is as long as such a
// list. So damage cannot make a reader allocate much.
std::size_t LongestListIn(std::string_view bytes) { return 8 * bytes.size(); }

RunSummary WithEvenLists(RunSummary summary) {
  for (const OrderSummary& order : summary.orders) {
    CheckStored(order.groups.size() == order.partitions.size() &&
                    order.edges.size() == order.partitions.size() &&
                    summary.tru_starts.size() == summary.tru_edges.size(),
                "the lists of a run's summary differ in length");
  }
  return summary;
}

}  // namespace

std::size_t RunSummary::Files() const {
  const auto filled =
      std::ranges::count_if(orders, [](const auto& order) { return order.pages > 0; });
  return filled * (properties.empty() ? 1 : 2);
}

std::uint64_t RunSummary::Weight() const {
  constexpr std::uint64_t kBytesAsCostlyAsAnEdge = 128;
  std::uint64_t bytes = 0;
  for (const OrderSummary& order : orders)
    bytes = std::max({bytes, order.text_bytes, order.property_bytes});
  return std::max(edges, bytes / kBytesAsCostlyAsAnEdge);
}

void RunSummary::Encode(std::string& out) const { out += Serialise(*this); }

RunSummary RunSummary::Decode(std::string_view bytes) {
  return WithEvenLists(Deserialise<RunSummary>(bytes, LongestListIn(bytes)));
}

RunFiles::~RunFiles() {
  if (kept_) return;
  try {
    key_values_.DropPages(RunPrefix(id_), RunPrefix(id_ + 1));
  } catch (const std::exception&) {
    return;  // The next opening drops all files that no listed run is in.
  }
}

bool ListedRun::operator<(const ListedRun& other) const {
  return std::tuple(summary().span, commit, arrival, run->id()) <
         std::tuple(other.summary().span, other.commit, other.arrival, other.run->id());
}

std::string ListedRun::Encode() const {
  return Serialise(RunRecord{commit, compacted, arrival, summary(),
                             run->is_packed() ? run->files().id() : 0, run->files().pack_bytes()});
}

std::vector<ListedRun> LoadRuns(KeyValues& key_values) {
  std::vector<ListedRun> runs;
  std::map<RunId, std::shared_ptr<const RunFiles>> all_files;
  const auto load = [&](std::string_view key, std::string_view value) {
    auto record = Deserialise<RunRecord>(value, LongestListIn(value));
    const RunId id = ByteReader(key).Ordered();
    const RunId files_id = record.pack == 0 ? id : record.pack;
    RunSummary summary = WithEvenLists(std::move(record.summary));
    std::shared_ptr<const RunFiles>& files = all_files[files_id];
    if (!files) files = std::make_shared<RunFiles>(key_values, files_id, record.pack_bytes);
    auto run = std::make_shared<Run>(files, id, std::move(summary));
    run->Keep(true);
    runs.push_back({std::move(run), record.commit, record.compacted, record.arrival});
  };
  key_values.Latest(Family::kCatalog).ForEach(RecordKey(Record::kRun), load);
  std::sort(runs.begin(), runs.end());
  return runs;
}

}  // namespace pastdb::storage
