// Cameras stand 500 m apart on a street grid. Every car makes a morning and an evening trip at
// lawful speeds, except that a few plates are on two cars.

#include <array>
#include <cmath>
#include <iterator>

#include <fmt/compile.h>

#include "io/workloads/random.h"
#include "io/workloads/sightings.h"

namespace pastdb::io::workloads {
namespace {

constexpr double kBlockMetres = 500;
constexpr std::uint32_t kConvoyCars = 3;  // The first ones.
constexpr int kConvoyCameras = 40;        // More than any other trip passes.
constexpr std::uint32_t kFirstClone = 10;
constexpr std::uint32_t kCloneSpacing = 1999;

}  // namespace

// Two letters, four digits and a letter, in an order that looks random.
std::string PlateOf(std::uint64_t car) {
  constexpr std::uint64_t kPlates = 26UL * 26 * 26 * 10'000;
  constexpr std::uint64_t kCoprimeStride = 48'271'019;
  const std::uint64_t code = ((car + 1) * kCoprimeStride) % kPlates;
  const auto letter = [](std::uint64_t number) { return static_cast<char>('A' + (number % 26)); };
  const std::uint64_t letters = code / 10'000;
  return fmt::format(FMT_COMPILE("{}{}-{:04}{}"), letter(letters), letter(letters / 26),
                     code % 10'000, letter(letters / 676));
}

namespace {

class City {
 public:
  explicit City(std::size_t cameras)
      : cameras_(static_cast<std::int64_t>(cameras)),
        width_(std::llround(std::ceil(std::sqrt(cameras)))) {}

  std::vector<Site> Cameras() const {
    constexpr Point kCorner{45, 7};
    constexpr double kBlockDegrees = kBlockMetres / kMetresPerDegree;
    std::vector<Site> cameras;
    for (std::int64_t i = 0; i < cameras_; ++i) {
      const std::int64_t row = i / width_;
      cameras.push_back({fmt::format("cam-{}-{}", row, i % width_),
                         {kCorner.lat + (kBlockDegrees * static_cast<double>(row)),
                          kCorner.lon + (kBlockDegrees * std::numbers::sqrt2 *
                                         static_cast<double>(i % width_))}});
    }
    return cameras;
  }

  // A drive past `count` cameras, mostly straight on, at 25 to 50 km/h.
  void Drive(std::uint32_t car, Micros time, int count, Random& random,
             std::vector<Sighting>& sightings) const {
    const std::array<std::int64_t, 4> moves{1, -1, width_, -width_};
    std::int64_t at = random.Between(0, cameras_ - 1);
    std::int64_t move = 0;
    for (int i = 0; i < count; ++i) {
      sightings.push_back({time, car, static_cast<std::uint32_t>(at)});
      if (random.Chance(0.3)) move = 0;
      while (!CanMove(at, move)) move = moves.at(random.Below(moves.size()));
      at += move;
      time += random.Between(36, 72) * kSecond;
    }
  }

 private:
  bool CanMove(std::int64_t at, std::int64_t move) const {
    const std::int64_t to = at + move;
    return move != 0 && to >= 0 && to < cameras_ &&
           (to / width_ == at / width_ || to % width_ == at % width_);
  }

  std::int64_t cameras_;
  std::int64_t width_;
};

void AddTrips(const City& city, Size size, Micros rush_hour, Random& random,
              std::vector<Sighting>& sightings) {
  const auto start = [&] { return rush_hour + (random.Between(0, 4L * 3600) * kSecond); };
  std::vector<Sighting> lead;
  city.Drive(0, start(), kConvoyCameras, random, lead);
  for (std::uint32_t car = 0; car < kConvoyCars; ++car) {
    for (const Sighting& seen : lead)
      sightings.push_back({seen.time + (3 * kSecond * car), car, seen.location});
  }
  for (std::uint32_t car = kConvoyCars; car < size.objects; ++car) {
    const Micros time = start();
    city.Drive(car, time, static_cast<int>(random.Between(5, 25)), random, sightings);
  }
}

void WriteSightings(const City& city, Size size, const TextSink& sink) {
  Random random(size.seed);
  const std::vector<Site> cameras = city.Cameras();
  const auto last_camera = static_cast<std::uint32_t>(cameras.size() - 1);
  sink("plate,time,camera\n");
  std::vector<Sighting> sightings;
  for (std::size_t day = 0; day < size.days; ++day) {
    const Micros midnight = kFirstDay + (static_cast<Micros>(day) * kDay);
    for (const Micros rush_hour : {6 * kHour, 16 * kHour})
      AddTrips(city, size, midnight + rush_hour, random, sightings);
    for (std::uint32_t car = kFirstClone; day == size.days / 2 && car < size.objects;
         car += kCloneSpacing) {
      const Micros noon = midnight + (13 * kHour) + (random.Between(0, 3600) * kSecond);
      sightings.push_back({noon, car, 0});
      sightings.push_back({noon + (random.Between(10, 30) * kSecond), car, last_camera});
    }
    WriteInOrder(sightings, sink, [&](const Sighting& seen, std::string& text) {
      fmt::format_to(std::back_inserter(text), FMT_COMPILE("{},{},{}\n"), PlateOf(seen.object),
                     FormatTime(seen.time), cameras[seen.location].key);
    });
  }
}

}  // namespace

Workload Plates(Size size) {
  size = Resolved(size, {20'000, 400, 7}, {20, 25, 1});
  const City city(size.locations);
  const std::string lead = PlateOf(0);
  const std::string sightings = std::to_string(2 * size.days * kConvoyCameras);
  std::vector<std::string> clones;
  for (std::size_t car = kFirstClone; car < size.objects; car += kCloneSpacing)
    clones.push_back(PlateOf(car));
  return {city.Cameras(),
          {{"A convoy's first car passes 40 cameras twice a day",
            fmt::format("g.objects('{}').trace().count()", lead),
            {sightings}},
           {"The second is three seconds behind at every one",
            fmt::format("g.objects('{}').similarity('{}', time: '10s', distance: '0m')", lead,
                        PlateOf(1)),
            {sightings}},
           {"The convoy has three cars",
            fmt::format("g.objects('{}').similar(time: '10s', distance: "
                        "'0m').limit(2).select('object').order()",
                        lead),
            KeyResults({PlateOf(1), PlateOf(2)})},
           {"Cloned plates are seen at both ends of the city at once",
            "g.objects().clones().select('object').order()", KeyResults(clones)}},
          [city, size](const TextSink& sink) { WriteSightings(city, size, sink); }};
}

}  // namespace pastdb::io::workloads
