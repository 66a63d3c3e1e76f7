// A parcel is posted at a depot, goes by lorry through one or two hubs, and is delivered from
// another depot. Rows come by the day of posting, so a day's rows overlap the next days' in time.

#include <array>
#include <cmath>
#include <iterator>

#include <fmt/compile.h>

#include "io/workloads/random.h"
#include "io/workloads/sightings.h"

namespace pastdb::io::workloads {
namespace {

enum Status : std::uint8_t { kPosted, kSorted, kArrived, kDelivered };
constexpr auto kStatuses =
    std::to_array<std::string_view>({"posted", "sorted", "arrived", "delivered"});

constexpr std::uint32_t kHubs = 5;  // The first scanners.
constexpr std::uint32_t kFirstClone = 7;
constexpr std::uint32_t kCloneSpacing = 49'999;

std::string LabelOf(std::size_t parcel) { return fmt::format(FMT_COMPILE("PX{:09}"), parcel); }

std::vector<Site> MakeScanners(std::size_t count, Random& random) {
  std::vector<Site> scanners;
  for (std::size_t i = 0; i < count; ++i) {
    const bool is_hub = i < kHubs;
    const Point point =
        is_hub ? Point{48 + static_cast<double>(i), 8 + static_cast<double>(i * 2 % kHubs)}
               : Point{random.Uniform(47.5, 53), random.Uniform(7, 14)};
    scanners.push_back({fmt::format("{}-{}", is_hub ? "hub" : "depot", i), point});
  }
  return scanners;
}

// Parcel 0 goes through two hubs, and parcel 1 is in the same sack all the way.
void AddJourney(std::uint32_t parcel, Micros day, const std::vector<Site>& scanners, Random& random,
                std::vector<Sighting>& scans) {
  constexpr double kLorryMetresPerSecond = 20;
  const auto depot = [&] {
    return static_cast<std::uint32_t>(random.Between(kHubs, std::ssize(scanners) - 1));
  };
  Sighting scan{day + (random.Between(8L * 3600, 18L * 3600) * kSecond), parcel, depot(), kPosted};
  const auto record = [&] {
    scans.push_back(scan);
    if (parcel == 0) scans.push_back({scan.time + kSecond, 1, scan.location, scan.detail});
  };
  const auto go = [&](std::uint32_t to, Status status) {
    const double metres =
        DistanceMetres(Space::kEarth, ToPosition(Space::kEarth, scanners[scan.location].point),
                       ToPosition(Space::kEarth, scanners[to].point));
    scan = {scan.time +
                ((std::llround(metres / kLorryMetresPerSecond) + random.Between(1800, 6L * 3600)) *
                 kSecond),
            parcel, to, status};
    record();
  };
  record();
  const auto hub = static_cast<std::uint32_t>(random.Below(kHubs));
  go(hub, kSorted);
  if (parcel % kCloneSpacing == kFirstClone)
    scans.push_back({scan.time + kMinute, parcel, (hub + 1) % kHubs, kSorted});
  if (parcel == 0 || random.Chance(0.5)) go((hub + 2) % kHubs, kSorted);
  go(depot(), kArrived);
  go(scan.location, kDelivered);
}

void WriteScans(const std::vector<Site>& scanners, Size size, Random random, const TextSink& sink) {
  sink("parcel,time,scanner,status,kilograms,fragile\n");
  std::vector<Sighting> scans;
  std::uint32_t parcel = 0;
  for (std::size_t day = 0; day < size.days; ++day) {
    for (; parcel < size.objects * (day + 1) / size.days; ++parcel) {
      if (parcel != 1)
        AddJourney(parcel, kFirstDay + (static_cast<Micros>(day) * kDay), scanners, random, scans);
    }
    WriteInOrder(scans, sink, [&](const Sighting& scan, std::string& text) {
      const std::uint64_t decagrams = 10 + (std::uint64_t{scan.object} * 7919 % 2003);
      fmt::format_to(std::back_inserter(text), FMT_COMPILE("{},{},{},{},{}.{:02},{}\n"),
                     LabelOf(scan.object), FormatTime(scan.time), scanners[scan.location].key,
                     kStatuses.at(scan.detail), decagrams / 100, decagrams % 100,
                     scan.object % 11 == 0);
    });
  }
}

}  // namespace

Workload Parcels(Size size) {
  size = Resolved(size, {200'000, 300, 30}, {10, 10, 1});
  Random random(size.seed);
  const std::vector<Site> scanners = MakeScanners(size.locations, random);
  std::vector<std::string> clones;
  for (std::size_t parcel = kFirstClone; parcel < size.objects; parcel += kCloneSpacing)
    clones.push_back(LabelOf(parcel));
  const std::string first = LabelOf(0);
  return {
      scanners,
      {{"The first parcel goes through two hubs",
        fmt::format("g.objects('{}').trace().select('status')", first),
        {R"("posted")", R"("sorted")", R"("sorted")", R"("arrived")", R"("delivered")"}},
       {"The second is in the same sack",
        fmt::format("g.objects('{}').similarity('{}', time: '1s', distance: '0m')", first,
                    LabelOf(1)),
        {"5"}},
       {"No other parcel is",
        fmt::format("g.objects('{}').similar(time: '1s', distance: '0m').limit(1).select('object')",
                    first),
        KeyResults({LabelOf(1)})},
       {"Copied labels are scanned at two hubs within a minute",
        "g.objects().clones().select('object').order()", KeyResults(clones)}},
      [scanners, size, random](const TextSink& sink) { WriteScans(scanners, size, random, sink); }};
}

}  // namespace pastdb::io::workloads
