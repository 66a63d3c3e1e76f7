#include "storage/store/inspector.h"

#include <algorithm>

#include <fmt/format.h>

#include "base/parallel.h"
#include "base/stopping.h"
#include "storage/base/fingerprint.h"
#include "storage/runs/salvage.h"

namespace pastdb::storage {
namespace {

std::string EdgesOfRun(const RunSummary& run) {
  return fmt::format("the {} from {} to {}", CountOf(run.edges, "edge"), FormatTime(run.times.from),
                     FormatTime(run.times.to - 1));
}

// The number and the times of the edges that are listed in the files of one run or pack.
RunSummary ListedIn(RunId files, std::span<const ListedRun> runs) {
  RunSummary all;
  for (const ListedRun& listed : runs) {
    if (listed.run->files().id() != files) continue;
    const RunSummary& run = listed.summary();
    all.edges += run.edges;
    all.times = {std::min(all.times.from, run.times.from), std::max(all.times.to, run.times.to)};
  }
  return all;
}

// The salvage that recovers the most edges, and their number.
std::pair<Salvage, std::uint64_t> BestSalvage(const View& pages, const Run& run,
                                              const LocationTable& locations, Order sounder) {
  std::optional<Salvage> best;
  std::uint64_t most = 0;
  for (const bool needs_properties : {true, false}) {
    const Salvage salvage{pages, run, locations, sounder, needs_properties};
    const std::uint64_t count = salvage.Count();
    if (!best || count > most) best.emplace(salvage);
    most = std::max(most, count);
    if (most >= run.summary().edges) break;
  }
  return {*best, most};
}

// None if the order cannot be read.
std::optional<Fingerprint> FingerprintOf(const View& pages, const ListedRun& listed, Order order,
                                         const std::stop_token& stop) {
  const Buffer<std::uint64_t>& ids = listed.summary().properties;
  const std::vector<PropertyId> properties(ids.begin(), ids.end());
  Fingerprint all;
  try {
    EdgeReader(pages, {&listed, 1}, order, {}, properties).Scan({}, [&](const Edges& edges) {
      FailIfStopped(stop);
      for (const std::uint64_t hash : HashesOf(edges, properties)) all.Add(hash);
    });
  } catch (const Error& error) {
    if (!IsUnreadable(error)) throw;
    return std::nullopt;
  }
  return all;
}

}  // namespace

std::vector<std::string> Inspector::Problems::All() const {
  std::vector<std::string> all = of_catalog;
  all.insert(all.end(), of_journals.begin(), of_journals.end());
  for (const auto* of_some : {&of_runs, &of_unlisted}) {
    for (const auto& [run, problems] : *of_some)
      all.insert(all.end(), problems.begin(), problems.end());
  }
  return all;
}

Inspector::Problems Inspector::InspectFiles() {
  const std::shared_ptr<const Snapshot> snapshot = store_.Current();
  const std::vector<ListedRun>& runs = snapshot->contents().runs;
  Problems found;
  for (const DamagedFile& file : store_.key_values_.FindDamagedFiles()) {
    if (!file.first_key) {
      found.of_catalog.push_back(file.cause + "; it holds a part of the catalog");
      continue;
    }
    const RunId id = RunOfKey(*file.first_key);
    if (const RunSummary listed = ListedIn(id, runs); listed.edges > 0) {
      found.of_runs[id].push_back(fmt::format("{}; it holds {} of {}", file.cause,
                                              ContentOfKey(*file.first_key), EdgesOfRun(listed)));
    } else if (ToleratesDamage(store_.mode_)) {  // Otherwise whoever holds the run will drop it.
      found.of_unlisted[id].push_back(file.cause + "; it is no longer needed");
    }
  }
  try {
    store_.key_values_.VerifyJournals();
  } catch (const Error& error) {
    if (!IsUnreadable(error)) throw;
    found.of_journals.emplace_back(error.what());
  }
  return found;
}

std::vector<std::string> Inspector::FindDamagedFiles() { return InspectFiles().All(); }

void Inspector::CompareOrders(Problems& found) const {
  const std::shared_ptr<const Snapshot> snapshot = store_.Current();
  const std::vector<ListedRun>& runs = snapshot->contents().runs;
  const View pages = store_.key_values_.Latest(Family::kPages);
  std::vector<std::array<std::optional<Fingerprint>, 2>> prints(runs.size());
  ParallelFor(2 * runs.size(), [&](std::size_t i) {
    if (!found.of_runs.contains(runs[i / 2].run->files().id()))
      prints[i / 2].at(i % 2) = FingerprintOf(pages, runs[i / 2], kOrders.at(i % 2), stop_);
  });
  for (std::size_t i = 0; i < runs.size(); ++i) {
    const auto& [kt, st] = prints[i];
    if (found.of_runs.contains(runs[i].run->files().id()) ||
        (kt && kt == st && kt->count == runs[i].summary().edges))
      continue;
    const auto held = [](const std::optional<Fingerprint>& print) {
      return print ? "has " + FormatCount(print->count) : "cannot be read";
    };
    found.of_runs[runs[i].run->files().id()].push_back(
        fmt::format("KT and ST differ on {}: KT {} and ST {}", EdgesOfRun(runs[i].summary()),
                    held(kt), held(st)));
  }
}

void Inspector::Rebuild(const ListedRun& listed, const LocationTable& locations,
                        CheckReport& report) {
  const RunSummary& was = listed.summary();
  const View pages = store_.key_values_.Latest(Family::kPages);
  const auto is_whole = [&](Order order) {
    return FingerprintOf(pages, listed, order, stop_).value_or(Fingerprint()).count == was.edges;
  };
  // An order that is whole keeps duplicates in their order, so it is preferred.
  const Order sounder = is_whole(Order::kKT) || !is_whole(Order::kST) ? Order::kKT : Order::kST;
  const auto [salvage, readable] = BestSalvage(pages, *listed.run, locations, sounder);
  const std::vector<PropertyId> properties(was.properties.begin(), was.properties.end());
  SortBuffer buffer = store_.NewSortBuffer(kWriteMemoryBytes);
  salvage.Read([&](const Edges& edges) {
    FailIfStopped(stop_);
    buffer.Add(edges, properties, locations);
  });
  std::vector<ListedRun> rebuilt;
  std::map<Micros, std::uint64_t> saved;
  for (std::shared_ptr<const Run>& run : buffer.Finish(locations)) {
    for (std::size_t i = 0; i < run->summary().tru_starts.size(); ++i)
      saved[run->summary().tru_starts[i]] += run->summary().tru_edges[i];
    rebuilt.push_back({std::move(run), listed.commit, listed.compacted, listed.arrival});
  }
  if (EdgesInRuns(rebuilt) < readable) {
    Fail(ErrorClass::kRetry,
         "a page could be read once but not twice, so {} were left as they are; copy the folder to "
         "a sound disk, and repair it there",
         EdgesOfRun(was));
  }
  store_.Replace({&listed, 1}, rebuilt, /*has_compacted=*/false);

  report.repairs.push_back(
      fmt::format("rebuilt {} of {}",
                  EdgesInRuns(rebuilt) == was.edges ? "all" : FormatCount(EdgesInRuns(rebuilt)),
                  EdgesOfRun(was)));
  if (!salvage.needs_properties)
    report.losses.push_back("properties of some or all of " + EdgesOfRun(was));
  for (std::size_t i = 0; i < was.tru_starts.size(); ++i) {
    const Micros start = was.tru_starts[i];
    if (saved[start] >= was.tru_edges[i]) continue;
    const TimeRange times = was.times.Intersect({start, start + store_.settings_.tru});
    report.losses.push_back(fmt::format("{} from {} to {}",
                                        CountOf(was.tru_edges[i] - saved[start], "edge"),
                                        FormatTime(times.from), FormatTime(times.to - 1)));
  }
}

CheckReport Inspector::Inspect(bool repairs) {
  Problems found = InspectFiles();
  CompareOrders(found);
  CheckReport report{.problems = found.All()};
  // A catalog has no second copy, and RocksDB could not compact round a damaged file of it.
  if (!repairs || report.problems.empty() || !found.of_catalog.empty()) return report;
  for (const std::string& problem : report.problems)
    report.repairs.push_back("found that " + problem);
  if (!found.of_journals.empty()) {
    store_.Recover();
    store_.key_values_.RenewJournals();
    report.repairs.emplace_back("wrote a new manifest and log for RocksDB");
  }
  for (const auto& [id, problems] : found.of_unlisted)
    store_.key_values_.DropPages(RunPrefix(id), RunPrefix(id + 1));
  store_.VisitRuns([&](std::span<const ListedRun> runs, const MergeBasis& basis) {
    for (const ListedRun& listed : runs) {
      if (found.of_runs.contains(listed.run->files().id()))
        Rebuild(listed, *basis.locations, report);
    }
  });
  // Hidden edges are counted, and some may have been among the lost.
  if (!report.losses.empty()) store_.Compact(stop_);
  found = InspectFiles();
  CompareOrders(found);
  report.problems = found.All();
  return report;
}

}  // namespace pastdb::storage
