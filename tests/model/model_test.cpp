#include <atomic>
#include <set>

#include "base/digits.h"
#include "base/parallel.h"
#include "model/grid.h"
#include "model/rangefinder.h"
#include "model/units.h"
#include "tests/support/brute_force.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

std::string Reformatted(std::string_view text) {
  const auto time = ParseInstant(text);
  return time ? FormatTime(time->micros) : "refused";
}

TEST_CASE("ISO times are read in their usual spellings") {
  CHECK(ParseInstant("2010-10-12T00:21:28Z")->micros == 1'286'842'888 * kSecond);
  CHECK(Reformatted("2010") == "2010-01-01T00:00:00Z");
  CHECK(Reformatted("2024-02-29 23:30-01:00") == "2024-03-01T00:30:00Z");
  CHECK(Reformatted("2024-03-01T08:00:00.25+0530") == "2024-03-01T02:30:00.250Z");
  CHECK(Reformatted("1969-12-31 23:59:59.9999999 UTC") == "1969-12-31T23:59:59.999999Z");
  CHECK(Reformatted("0001-01-01") == "0001-01-01T00:00:00Z");
  for (const char* bad :
       {"2023-02-29", "0000-12-31", "2024-03-01T25:00", "2024-03-01x", "9999-12-31T24:00", ""}) {
    CHECK(Reformatted(bad) == "refused");
  }
}

TEST_CASE("Digits are parsed a word at a time, and non-digits are rejected") {
  const std::string digits = "9081726354091827";
  for (std::size_t size = 1; size <= digits.size(); ++size) {
    const std::string text = digits.substr(0, size);
    REQUIRE(ParseDigits(text) == std::stoull(text));
    for (std::size_t at = 0; at < size; ++at) {
      for (int byte = 0; byte < 256; ++byte) {
        std::string changed = text;
        changed[at] = static_cast<char>(byte);
        REQUIRE((ParseDigits(changed) != kNotDigits) == (byte >= '0' && byte <= '9'));
      }
    }
  }
  CHECK(ParseDigits("") == kNotDigits);
  CHECK(ParseDigits(digits + "0") == kNotDigits);
}

TEST_CASE("Amounts need a unit of the right kind") {
  CHECK(ParseDuration("1.5 min", "time") == 90 * kSecond);
  CHECK(ParseMetres("2mi", "distance") == Approx(3218.688));
  CHECK(ParseMetresPerSecond("36km/h", "speed") == Approx(10));
  CHECK(ParseMetresPerSecond("1kn", "speed") == Approx(0.514444));
  CHECK_THROWS_WITH(ParseMetres("100", "distance"), Contains("unit") && Contains("distance"));
  CHECK_THROWS_WITH(ParseDuration("5m", "time"), Contains("min"));
  CHECK_THROWS_WITH(ParseDuration("-1s", "time"), Contains("negative"));
}

TEST_CASE("Only plain integer keys have ids of their own, and they spread over the slots") {
  std::set<Slot> slots;
  for (std::uint64_t key = 0; key < 1000UL * kSlotCount; key += kSlotCount) {
    const ObjectId id = IdOfIntegerKey(std::to_string(key)).value();
    REQUIRE(IntegerKeyOf(id) == key);
    slots.insert(SlotOf(id));
  }
  CHECK(slots.size() > 900);
  CHECK(IntegerKeyOf(IdOfIntegerKey("68719476735").value()) == 68'719'476'735);
  for (const char* key : {"68719476736", "007", "-7", "7.0", "+7", " 7", ""})
    CHECK(!IdOfIntegerKey(key));
  CHECK(SlotOfKey("van{fleet 9}") == SlotOfKey("{fleet 9}lorry"));
}

Point RandomPoint(Random& random) {
  return {Pick<double>(random, {90, -90, random.Uniform(89, 90), random.Uniform(-90, 90),
                                random.Uniform(-90, 90)}),
          Pick<double>(random, {180, -180, random.Uniform(179.9, 180), random.Uniform(-180, 180)})};
}

TEST_CASE("The grid's bounds are safe at every latitude", "[seeded]") {
  ForEachSeed(5000, [](Random& random) {
    const LocationId a = RawPointId(Space::kEarth, RandomPoint(random));
    const Point from = PointOfRawId(Space::kEarth, a);
    const double reach = Pick<double>(random, {1e-5, 0.01, 5, 180});
    const LocationId b = RawPointId(
        Space::kEarth,
        {std::clamp(from.lat + random.Uniform(-reach, reach), -90.0, 90.0),
         std::remainder(from.lon + (Pick<double>(random, {1, 300}) * random.Uniform(-reach, reach)),
                        360)});
    const double metres = Haversine(from, PointOfRawId(Space::kEarth, b));
    REQUIRE(DistanceMetres(Space::kEarth, ToPosition(Space::kEarth, from),
                           ToPosition(Space::kEarth, PointOfRawId(Space::kEarth, b))) ==
            Approx(metres).margin(1e-6).epsilon(1e-9));
    REQUIRE(Rangefinder(Space::kEarth, from).MetresTo(PointOfRawId(Space::kEarth, b)) ==
            Approx(metres).margin(1e-6).epsilon(1e-9));
    REQUIRE(GridBound(Space::kEarth, {&from, 1}, metres).MayReach(b));
    REQUIRE(MostMetresBetween(a, b) >= metres);
    REQUIRE(SquaredChordSurelyWithin(Space::kEarth, metres) <=
            SquaredChordWithin(Space::kEarth, metres));
    const Grid grid(Space::kEarth, Pick<double>(random, {625, 2000, 777'777, 1e6}));
    REQUIRE(DistanceMetres(Space::kEarth, grid.CentreOf(grid.RegionOf(a)),
                           ToPosition(Space::kEarth, from)) <= grid.RadiusMetres());
    REQUIRE(Haversine(Snap(Space::kEarth, from, 50), from) < 50);
    REQUIRE(ParseRawPointKey(Space::kEarth, RawPointKey(Space::kEarth, a)) == a);
  });
}

TEST_CASE("The grid bound rules far points out") {
  const Point point{60, 10};
  const GridBound bound(Space::kEarth, {&point, 1}, 1000);
  CHECK(!bound.MayReach(RawPointId(Space::kEarth, {60.01, 10})));
  CHECK(!bound.MayReach(RawPointId(Space::kEarth, {60, 10.02})));
}

TEST_CASE("Users' text is made safe for a terminal") {
  CHECK(Printable("a\x1b[2J\n\xff京") == "a\\u001b[2J\\n\\xff京");
  CHECK(DisplayWidth("京A") == 3);
}

TEST_CASE("ParallelFor runs every task once, nests, and passes a failure on") {
  std::atomic<std::size_t> sum = 0;
  ParallelFor(30,
              [&](std::size_t i) { ParallelFor(10, [&](std::size_t j) { sum += (10 * i) + j; }); });
  CHECK(sum == 299 * 300 / 2);
  const auto fail_one = [](std::size_t i) {
    if (i == 7) FailInput("seven");
  };
  CHECK_THROWS_WITH(ParallelFor(30, fail_one), "seven");
}

}  // namespace
}  // namespace pastdb::testing
