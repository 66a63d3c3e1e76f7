#include <algorithm>

#include <hwy/targets.h>

#include "storage/base/bit_packing.h"
#include "storage/base/column_codec.h"
#include "storage/base/integer_codec.h"
#include "storage/base/kernels.h"
#include "storage/base/page.h"
#include "storage/base/stable_order.h"
#include "storage/dump/dump.h"
#include "tests/support/testing.h"

namespace pastdb::storage {
namespace {

using testing::ForEachSeed;
using testing::Pick;
using testing::Random;
using Words = Buffer<std::uint64_t>;

template <typename Test>
void OnEveryTarget(Test test) {
  const auto targets = hwy::SupportedAndGeneratedTargets();
  REQUIRE(!targets.empty());
  for (const auto target : targets) {
    CAPTURE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    test();
  }
  hwy::SetSupportedTargetsForTest(0);
}

std::uint64_t Bits(Random& random, std::uint64_t width) {
  return width == 0 ? 0 : random.Below(~0UL) >> (64 - width);
}

// Flat, rising or drifting, with a common divisor and a few outliers.
Words RandomWords(Random& random) {
  Words words(Pick<std::size_t>(random, {1, 2, 7, 65, 1000}));
  const std::uint64_t width = random.Below(65);
  const auto divisor = Pick<std::uint64_t>(random, {1, 2, 1'000'000, 1UL << 63});
  const double outliers = Pick<double>(random, {0, 0.02});
  const std::uint64_t shape = random.Below(3);
  std::uint64_t level = Bits(random, random.Below(65));
  for (std::uint64_t& word : words) {
    const std::uint64_t step = divisor * Bits(random, random.Chance(outliers) ? 64 : width);
    word = shape == 2 && random.Chance(0.5) ? level - step : level + step;
    if (shape > 0) level = word;
  }
  return words;
}

std::size_t EncodedSize(const Words& words) {
  std::string bytes;
  EncodeIntegers(words, bytes);
  return bytes.size();
}

// A copy with no room after it, so that a sanitizer sees any read past the end.
std::vector<char> Tight(const std::string& bytes) { return {bytes.begin(), bytes.end()}; }

TEST_CASE("Packed bits round-trip at every width on every SIMD target") {
  OnEveryTarget([] {
    Random random(1);
    for (unsigned width = 0; width <= 64; width += width == kWidestPacking ? 7 : 1) {
      for (const std::size_t size : {1, 8, 9, 700}) {
        CAPTURE(width, size);
        Words words(size);
        for (std::uint64_t& word : words) word = Bits(random, width);
        std::string bytes;
        Pack(words, width, bytes);
        const std::vector<char> tight = Tight(bytes);
        ByteReader in({tight.data(), tight.size()});
        Words read(size);
        Unpack(in, read);
        REQUIRE(read == words);
        REQUIRE(in.rest().empty());
      }
    }
  });
}

TEST_CASE("Integers round-trip on every SIMD target", "[seeded]") {
  OnEveryTarget([] {
    ForEachSeed(1000, [](Random& random) {
      const Words words = RandomWords(random);
      std::string bytes;
      EncodeList(words, bytes);
      const std::vector<char> tight = Tight(bytes);
      ByteReader in({tight.data(), tight.size()});
      REQUIRE(DecodeList(in) == words);
      REQUIRE(in.rest().empty());

      const std::size_t begin = random.Below(words.size());
      const Needed needed{begin, begin + 1 + random.Below(words.size() - begin)};
      ByteReader again({tight.data(), tight.size()});
      Words part(again.Varint(), 0);
      DecodeIntegers(again, part, needed);
      REQUIRE(std::ranges::equal(needed.Of(std::span(part)), needed.Of(std::span(words))));
      REQUIRE(again.rest().empty());
    });
  });
}

TEST_CASE("Regular integers take few bits") {
  Words constant(1000, 1UL << 60);
  Words seconds;
  Words runs;
  for (std::uint64_t i = 0; i < 1000; ++i) {
    seconds.push_back((1'700'000'000 + (10 * i) + (i * i % 7)) * kSecond);
    runs.push_back(i / 250 * 123'456'789);
  }
  CHECK(EncodedSize(constant) < 20);
  CHECK(EncodedSize(seconds) < 700);
  CHECK(EncodedSize(runs) < 30);
}

Value RandomValue(Random& random, std::uint64_t kind) {
  switch (kind) {
    case 0:
      return random.Chance(0.5);
    case 1:
      return static_cast<std::int64_t>(Bits(random, random.Below(65)));
    case 2:
      return static_cast<double>(random.Between(-99'999, 99'999)) / 100;
    case 3:
      return Pick<double>(random, {-0.0, 5e-324, 1.7e308, 0.1 + 0.2, random.Uniform(-1, 1)});
    case 4:
      return Instant{random.Between(kStartOfTime, kEndOfTime - 1)};
    case 5:
      return std::string(random.Below(40), 'a') + std::string(random.Below(3), '\0');
    default:
      return {};
  }
}

TEST_CASE("Properties round-trip with every compressor on every SIMD target", "[seeded]") {
  OnEveryTarget([] {
    ForEachSeed(150, [](Random& random) {
      const std::uint64_t usual_kind = random.Below(7);
      const double odd = Pick<double>(random, {0, 0.2});
      Column column;
      for (std::uint64_t i = 1 + random.Below(300); i > 0; --i) {
        column.Append(RandomValue(random, random.Chance(odd) ? random.Below(7) : usual_kind));
      }
      std::string bytes;
      EncodeColumn(column, static_cast<Compression>(random.Below(3)), bytes);
      ByteReader in(bytes);
      const Column read = DecodeColumn(in, column.size());
      REQUIRE(in.rest().empty());
      for (std::size_t row = 0; row < column.size(); ++row) {
        std::string alone;
        EncodeValue(column, row, alone);
        // The text tells -0.0 from 0.0.
        for (const Value& value : {read.Get(row), DecodeValue(alone)}) {
          REQUIRE((value == column.Get(row) && ScalarText(value) == ScalarText(column.Get(row))));
        }
      }
    });
  });
}

TEST_CASE("Each compressor is used where it pays") {
  std::string text;
  for (int i = 0; i < 200; ++i) text += fmt::format("delivered to depot {} ", i);
  for (const Compression compression : {Compression::kLz4, Compression::kSnappy}) {
    std::string packed;
    PutCompressed(packed, text, compression);
    CHECK(static_cast<Compression>(packed[0]) == compression);
    CHECK(packed.size() < text.size() / 2);
    packed.clear();
    PutCompressed(packed, "short", compression);
    CHECK(static_cast<Compression>(packed[0]) == Compression::kNone);
  }
}

TEST_CASE("A page that is cut short is reported as damage") {
  Edges edges;
  Buffer<Group> groups;
  for (std::uint64_t i = 0; i < 100; ++i) {
    groups.push_back(GroupOfPoints(i / 10));
    edges.objects.push_back(i * i);
    edges.times.push_back(static_cast<Micros>(i * 77));
    edges.locations.push_back(RawPointId(Space::kEarth, {static_cast<double>(i) / 7, 3}));
  }
  const std::string bytes = EncodePage(Order::kST, groups, edges);
  const auto read = [&](std::size_t size) {
    const std::vector<char> tight = Tight(bytes.substr(0, size));
    Page page(Order::kST);
    page.Load({tight.data(), tight.size()});
    Edges out;
    page.AppendTo(out, 0, 0, page.size());
    return out;
  };
  CHECK(read(bytes.size()).locations == edges.locations);
  for (std::size_t size = 0; size < bytes.size(); ++size)
    CHECK_THROWS_WITH(read(size), Contains("damaged"));
}

TEST_CASE("StableOrder is a stable sort on every SIMD target", "[seeded]") {
  OnEveryTarget([] {
    ForEachSeed(100, [](Random& random) {
      Words keys = RandomWords(random);
      for (std::uint64_t& key : keys) key = keys[random.Below(keys.size())];
      Buffer<RowIndex> wanted = RowRange(0, keys.size());
      std::ranges::stable_sort(wanted, {}, [&](RowIndex row) { return keys[row]; });
      REQUIRE(StableOrder(keys) == wanted);
    });
  });
}

TEST_CASE("The query kernels match plain loops on every SIMD target", "[seeded]") {
  OnEveryTarget([] {
    ForEachSeed(200, [](Random& random) {
      std::vector<double> x;
      std::vector<double> y;
      std::vector<double> z;
      std::vector<Micros> times;
      for (std::uint64_t i = 1 + random.Below(40); i > 0; --i) {
        for (auto* axis : {&x, &y, &z}) axis->push_back(random.Uniform(-1, 1));
        times.push_back((times.empty() ? -100 : times.back()) + random.Between(0, 20));
      }
      // One point lies exactly on the border.
      const Position centre{0.1, 0.2, 0.3};
      const double chord = SquaredChord({x[0], y[0], z[0]}, centre);
      const TimeRange window{times[0], Pick(random, times)};
      const Micros gap = random.Between(0, 4);
      const std::size_t from = random.Below(times.size());
      std::size_t within = 0;
      std::size_t short_gap = times.size();
      for (std::size_t i = times.size(); i-- > 0;) {
        if (window.Contains(times[i]) && SquaredChord({x[i], y[i], z[i]}, centre) <= chord)
          ++within;
        if (i >= from && i + 1 < times.size() && times[i + 1] - times[i] < gap) short_gap = i;
      }
      REQUIRE(CountWithin({x.data(), y.data(), z.data(), times.data(), times.size()}, centre, chord,
                          window) == within);
      REQUIRE(FindShortGap(times, from, gap) == short_gap);
    });
  });
}

TEST_CASE("SelectCrowded matches a plain loop on every SIMD target", "[seeded]") {
  OnEveryTarget([] {
    ForEachSeed(100, [](Random& random) {
      std::vector<Micros> times(1 + random.Below(300));
      for (Micros& time : times) time = random.Between(-50, 50);
      const Crowding crowding{random.Between(1, 9), {-45, 45}, {-40, random.Between(-50, 50)}};
      Crowded wanted;
      for (RowIndex i = 0; i < times.size(); ++i) {
        if (!crowding.window.Contains(times[i])) continue;
        const bool is_last = i + 1 == times.size();
        if (!is_last && times[i + 1] >= times[i] && times[i + 1] - times[i] < crowding.gap)
          wanted.close.push_back(i);
        if (i == 0 || is_last || !crowding.alone.Contains(times[i])) wanted.exposed.push_back(i);
      }
      Crowded got;
      SelectCrowded(times, crowding, got);
      REQUIRE(got.close == wanted.close);
      REQUIRE(got.exposed == wanted.exposed);
    });
  });
}

TEST_CASE("A dump in a later format is refused by its header") {
  CHECK_NOTHROW(UnpackPiece(PackPiece(DumpHead())));
  CHECK_THROWS_WITH(UnpackPiece(PackPiece(DumpHead{.format = kFormatVersion + 1})),
                    Contains("use a newer pastdb"));
}

}  // namespace
}  // namespace pastdb::storage
