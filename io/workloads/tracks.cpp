// Phones report a GPS point every second. Each stays a while at one of a city's places, and then
// walks or rides straight to another.

#include <cmath>
#include <iterator>

#include <fmt/compile.h>

#include "io/workloads/random.h"
#include "io/workloads/workload.h"

namespace pastdb::io::workloads {
namespace {

constexpr Point kCorner{48.1, 11.45};
constexpr double kCityMetres = 15'000;
constexpr double kNoiseMetres = 2;
constexpr std::size_t kFirstClone = 2;
constexpr std::size_t kCloneSpacing = 37;

// Metres from the corner.
struct Spot {
  double north = 0;
  double east = 0;
};

class Phone {
 public:
  explicit Phone(Spot start) : at_(start), goal_(start) {}

  Spot at() const { return at_; }

  void PassASecond(const std::vector<Spot>& places, Random& random) {
    if (seconds_to_stay_-- > 0) return;
    const double north = goal_.north - at_.north;
    const double east = goal_.east - at_.east;
    const double metres = std::sqrt((north * north) + (east * east));
    if (metres > speed_) {
      at_ = {at_.north + (north * speed_ / metres), at_.east + (east * speed_ / metres)};
      return;
    }
    at_ = goal_;
    goal_ = places[random.Below(places.size())];
    speed_ = random.Uniform(1.2, 14);
    seconds_to_stay_ = random.Between(60, 3L * 3600);
  }

 private:
  Spot at_;
  Spot goal_;
  double speed_ = 0;
  std::int64_t seconds_to_stay_ = 0;
};

void WritePoints(Size size, const TextSink& sink) {
  constexpr std::size_t kPieceBytes = 1 << 20;
  constexpr double kMetresPerDegreeEast = kMetresPerDegree * 2 / 3;
  Random random(size.seed);
  std::vector<Spot> places(size.locations);
  for (Spot& place : places)
    place = {random.Uniform(0, kCityMetres), random.Uniform(0, kCityMetres)};
  std::vector<Phone> phones;
  while (phones.size() < size.objects) phones.emplace_back(places[random.Below(places.size())]);
  const Micros end = kFirstDay + (static_cast<Micros>(size.days) * kDay);
  std::string text = "object,time,lat,lon\n";
  for (Micros time = kFirstDay; time < end; time += kSecond) {
    for (std::size_t phone = 0; phone < phones.size(); ++phone) {
      phones[phone].PassASecond(places, random);
      Spot spot = phones[phone == 1 ? 0 : phone].at();  // One person carries the first two.
      if (phone % kCloneSpacing == kFirstClone && time == end - (12 * kHour)) spot.north += 5000;
      spot.north += random.Uniform(-kNoiseMetres, kNoiseMetres);
      spot.east += random.Uniform(-kNoiseMetres, kNoiseMetres);
      const auto millionths = [](double degrees) { return std::llround(degrees * 1e6); };
      const std::int64_t lat = millionths(kCorner.lat + (spot.north / kMetresPerDegree));
      const std::int64_t lon = millionths(kCorner.lon + (spot.east / kMetresPerDegreeEast));
      fmt::format_to(std::back_inserter(text), FMT_COMPILE("{},{},{}.{:06},{}.{:06}\n"), phone,
                     time / kSecond, lat / 1'000'000, lat % 1'000'000, lon / 1'000'000,
                     lon % 1'000'000);
    }
    if (text.size() < kPieceBytes) continue;
    sink(text);
    text.clear();
  }
  sink(text);
}

}  // namespace

Workload Tracks(Size size) {
  size = Resolved(size, {100, 400, 2}, {3, 50, 1});
  const std::string seconds = std::to_string(size.days * (kDay / kSecond));
  std::vector<std::string> clones;
  for (std::size_t phone = kFirstClone; phone < size.objects; phone += kCloneSpacing)
    clones.push_back(std::to_string(phone));
  return {{},
          {{"A phone reports every second", "g.objects(0).trace().count()", {seconds}},
           {"Another is in the same pocket all the while",
            "g.objects(0).similarity(1, time: '0s', distance: '10m')",
            {seconds}},
           {"No other is near it as often",
            "g.objects(0).similar(time: '0s', distance: '10m').limit(1).select('object')",
            KeyResults({"1"})},
           {"Cloned phones report once from 5 km away",
            "g.objects().clones().select('object').order()", KeyResults(clones)}},
          [size](const TextSink& sink) { WritePoints(size, sink); }};
}

}  // namespace pastdb::io::workloads
