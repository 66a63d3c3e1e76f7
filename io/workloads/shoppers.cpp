// Shops lie in up to 111 areas of Zipf-like size. Each week, two fifths of the shoppers visit a
// shop of their own area with probability 0.8, and the rest with probability 0.2.

#include <algorithm>
#include <cmath>
#include <iterator>

#include <fmt/compile.h>

#include "io/workloads/random.h"
#include "io/workloads/sightings.h"

namespace pastdb::io::workloads {
namespace {

constexpr std::uint32_t kShopper = 42;
constexpr std::uint32_t kCompanion = 77;
constexpr int kCompanionPayments = 3;  // So that no one who visits once a week can score as much.
constexpr std::uint32_t kFirstClone = 13;
constexpr std::uint32_t kCloneSpacing = 9973;

// Shops are numbered area by area.
struct Country {
  std::vector<Site> shops;
  std::vector<std::uint32_t> area_starts;

  std::uint32_t ShopNear(std::uint32_t shop, Random& random) const {
    const auto end = std::ranges::upper_bound(area_starts, shop);
    return static_cast<std::uint32_t>(random.Between(end[-1], *end - 1));
  }
};

Country MakeCountry(std::size_t shops, Random& random) {
  constexpr std::size_t kMostAreas = 111;
  constexpr std::size_t kAreasInRow = 11;
  const std::size_t areas = std::min(kMostAreas, shops / 5);
  double all_weight = 0;
  for (std::size_t area = 0; area < areas; ++area)
    all_weight += 1.0 / static_cast<double>(area + 1);
  Country country{{}, {0}};
  double weight = 0;
  for (std::size_t area = 0; area < areas; ++area) {
    weight += 1.0 / static_cast<double>(area + 1);
    const std::size_t end = area + 1 +
                            static_cast<std::size_t>(std::llround(
                                static_cast<double>(shops - areas) * weight / all_weight));
    const std::size_t row = area / kAreasInRow;
    const Point centre{23 + (1.7 * static_cast<double>(row)),
                       103 + (1.7 * static_cast<double>(area % kAreasInRow))};
    const double reach =
        std::min(0.4, 0.003 * std::sqrt(static_cast<double>(end - country.shops.size())));
    while (country.shops.size() < end) {
      country.shops.push_back({std::to_string(country.shops.size()),
                               {centre.lat + random.Uniform(-reach, reach),
                                centre.lon + random.Uniform(-reach, reach)}});
    }
    country.area_starts.push_back(static_cast<std::uint32_t>(end));
  }
  return country;
}

// Shops open from 8 to 22, so even visits on two days in a row are never too fast.
void WriteVisits(const Country& country, Size size, Random random, const TextSink& sink) {
  const auto shops = static_cast<std::uint32_t>(country.shops.size());
  std::vector<std::uint32_t> home_shops(size.objects);
  for (std::uint32_t& shop : home_shops) shop = static_cast<std::uint32_t>(random.Below(shops));
  const Micros end = kFirstDay + (static_cast<Micros>(size.days) * kDay);

  sink("object,time,location\n");
  std::vector<Sighting> visits;
  for (Micros week = kFirstDay; week < end; week += 7 * kDay) {
    const Micros noon = week + (12 * kHour);
    for (std::uint32_t object = 0; object < size.objects; ++object) {
      if (object == kShopper || object == kCompanion || !random.Chance(object % 5 < 2 ? 0.8 : 0.2))
        continue;
      const Micros day = week + (random.Between(0, 6) * kDay);
      const Micros time = day + (random.Between(8L * 3600, (22L * 3600) - 1) * kSecond);
      if (time < end)
        visits.push_back({time, object, country.ShopNear(home_shops[object], random)});
    }
    const std::uint32_t shop = country.ShopNear(home_shops[kShopper], random);
    visits.push_back({noon, kShopper, shop});
    for (int i = 1; i <= kCompanionPayments; ++i)
      visits.push_back({noon + (i * kMinute), kCompanion, shop});
    for (std::uint32_t clone = kFirstClone; clone < size.objects; clone += kCloneSpacing) {
      if (week !=
          kFirstDay + (static_cast<Micros>(clone / kCloneSpacing % (size.days / 7)) * 7 * kDay))
        continue;
      visits.push_back({noon, clone, 0});
      visits.push_back({noon + (10 * kMinute), clone, shops - 1});
    }
    WriteInOrder(visits, sink, [](const Sighting& visit, std::string& text) {
      fmt::format_to(std::back_inserter(text), FMT_COMPILE("{},{},{}\n"), visit.object,
                     visit.time / kSecond, visit.location);
    });
  }
}

}  // namespace

Workload Shoppers(Size size) {
  size = Resolved(size, {1'000'000, 10'000, 800}, {100, 10, 7});
  Random random(size.seed);
  Country country = MakeCountry(size.locations, random);
  const std::size_t weeks = (size.days + 6) / 7;
  std::vector<std::string> clones;
  for (std::size_t clone = kFirstClone; clone < size.objects; clone += kCloneSpacing)
    clones.push_back(std::to_string(clone));
  return {
      country.shops,
      {{"One shopper comes every Monday",
        fmt::format("g.objects({}).trace().count()", kShopper),
        {std::to_string(weeks)}},
       {"A companion pays three times on each visit",
        fmt::format("g.objects({}).similarity({})", kShopper, kCompanion),
        {std::to_string(kCompanionPayments * weeks)}},
       {"No one else comes close",
        fmt::format("g.objects({}).similar().limit(1).select('object')", kShopper),
        KeyResults({std::to_string(kCompanion)})},
       {"Cloned cards pay in two areas within ten minutes",
        "g.objects().clones().select('object').order()", KeyResults(clones)}},
      [country, size, random](const TextSink& sink) { WriteVisits(country, size, random, sink); }};
}

}  // namespace pastdb::io::workloads
