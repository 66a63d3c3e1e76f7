// One random graph, saved in a random mix of the forms that people use, must come back the same.

#include <absl/strings/str_replace.h>
#include <absl/time/time.h>
#include <fmt/format.h>

#include "io/tables/records.h"
#include "tests/support/loaded.h"
#include "tests/support/packing.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

struct Sighting {
  std::string object;
  std::int64_t seconds = 0;
  std::string location;
  int lat = 0;  // In steps of 0.0025 degrees, which are whole seconds of arc.
  int lon = 0;
  std::optional<std::int64_t> cents;
  std::string code;
};

constexpr double kStepsInADegree = 400;

struct Alphabet {
  std::string encoding;
  Lines words;
};

const std::vector<Alphabet> kAlphabets{
    {"WINDOWS-1252", {"Zoë", "Köln Süd", "Ærø", "O'Neil", "gate"}},
    {"GBK", {"京A", "沪B", "粤Z", "人民广场", "gate"}},
    {"UTF-16LE", {"Łódź", "東京", "🚗", "a \"b\"", "x;y,z"}},
    {"UTF-16BE", {"Łódź", "gate"}},
    {"UTF-8", {"Łódź", "東京", "🚗", "two\nlines", "x;y,z|"}}};

std::vector<Sighting> RandomSightings(Random& random, const Lines& words) {
  std::vector<Sighting> sightings(Pick<std::size_t>(random, {3, 40, 40, 12'000}));
  for (Sighting& each : sightings) {
    const auto site = static_cast<int>(random.Below(20));
    each = {fmt::format("{}{:03}", Pick(random, words), random.Below(30)),
            1'704'067'200 + (60 * random.Between(0, 500'000)),
            fmt::format("{} {}", words[site % words.size()], site),
            (site * 3001) - 30'001,
            (site * 7001) - 70'001,
            random.Chance(0.8) ? std::optional(random.Between(0, 900'000)) : std::nullopt,
            fmt::format("0{}", random.Below(99))};
  }
  // Only the last row need show whether the day comes first.
  sightings.back().seconds = 1'711'359'000;
  sightings.back().cents = 123'456;
  return sightings;
}

std::string SpellTime(std::int64_t seconds, const std::string& format) {
  if (format == "ms") return std::to_string(seconds * 1000);
  if (format == "serial")
    return fmt::format("{:.8f}", 25'569 + (static_cast<double>(seconds) / 86'400));
  const bool has_offset = format.find('z') != std::string::npos;
  return absl::FormatTime(format, absl::FromUnixSeconds(seconds),
                          absl::FixedTimeZone(has_offset ? 7200 : 0));
}

std::string SpellDegrees(int steps, std::string_view signs, std::uint64_t style) {
  const double degrees = steps / kStepsInADegree;
  const char sign = signs[steps < 0 ? 1 : 0];
  const int seconds = std::abs(steps) * 9;
  if (style == 0) return fmt::format("{}° {}", std::abs(degrees), sign);
  if (style == 1)
    return fmt::format("{}°{}'{}\"{}", seconds / 3600, seconds / 60 % 60, seconds % 60, sign);
  return fmt::format("{:.4f}", style == 2 && signs == "EW" && steps < 0 ? degrees + 360 : degrees);
}

// The rows as text, with the header first.
std::vector<Lines> Spelled(const std::vector<Sighting>& sightings, Random& random) {
  const auto time = Pick<std::string>(
      random, {"%Y-%m-%dT%H:%M:%SZ", "%Y%m%dT%H%M%S%z", "%Y/%m/%d %H:%M", "%d.%m.%y %H:%M",
               "%d/%m/%Y %H:%M:%S", "%m/%d/%Y %I:%M %p", "%a %b %d %H:%M:%S %z %Y",
               "%e %B %Y, %H:%M UTC", "%s", "ms", "serial"});
  const std::uint64_t degrees = random.Below(5);
  const bool has_wkt = degrees == 4;
  const bool has_commas = random.Chance(0.4);
  const bool has_groups = random.Chance(0.4);
  const bool has_clock = time.starts_with("%m") && random.Chance(0.5);
  const auto missing = Pick<std::string>(random, {"", "NA", "null", "#N/A"});
  const auto number = [&](const std::string& text) {
    return has_commas ? absl::StrReplaceAll(text, {{".", ","}, {",", "."}}) : text;
  };
  std::vector<Lines> rows{
      {Pick<std::string>(random, {"object", "Plate No", "MMSI", "deviceId"}),
       has_clock ? "Date" : Pick<std::string>(random, {"time", "TIMESTAMP", "seen_at"}),
       Pick<std::string>(random, {"location", "Camera ID"}),
       has_wkt ? "position" : Pick<std::string>(random, {"lat", "Latitude", "gps_lat"}), "fee",
       "code"}};
  if (!has_wkt) rows[0].push_back(Pick<std::string>(random, {"lon", "Lng"}));
  if (has_clock) rows[0].emplace_back("Time");
  for (const Sighting& each : sightings) {
    const std::string when = SpellTime(each.seconds, time);
    const std::int64_t cents = each.cents.value_or(0);
    const std::string whole = has_groups ? FormatCount(cents / 100) : std::to_string(cents / 100);
    Lines& row = rows.emplace_back(Lines{
        each.object, has_clock ? when.substr(0, 10) : when, each.location,
        has_wkt
            ? fmt::format("POINT ({} {})", each.lon / kStepsInADegree, each.lat / kStepsInADegree)
            : number(SpellDegrees(each.lat, "NS", degrees)),
        each.cents ? number(fmt::format("{}.{:02}", whole, cents % 100)) : missing, each.code});
    if (!has_wkt) row.push_back(number(SpellDegrees(each.lon, "EW", degrees)));
    if (has_clock) row.push_back(when.substr(11));
  }
  return rows;
}

std::string AsDelimited(std::span<const Lines> rows, Random& random) {
  const char delimiter = Pick<char>(random, {',', ';', '\t', '|'});
  const auto line_end = Pick<std::string>(random, {"\n", "\r\n", "\r"});
  const std::string empty_columns(random.Below(3), delimiter);
  const auto line = [&](const Lines& row) {
    std::string text;
    io::AppendRecord(std::vector<std::string_view>(row.begin(), row.end()), delimiter, text);
    text.pop_back();
    return text + empty_columns + line_end;
  };
  std::string top =
      Pick<std::string>(random, {"", "", fmt::format("sep={}", delimiter), "# made by hand, 2024",
                                 "Sightings of March" + std::string(5, delimiter)});
  top += (top.empty() ? "" : line_end) + line(rows[0]);
  std::string text = top;
  for (const Lines& row : rows.subspan(1)) {
    text += line(row);
    if (random.Chance(0.02))
      text += Pick<std::string>(random, {top, line_end, line(Lines(row.size()))});
  }
  return text;
}

std::string AsAligned(std::span<const Lines> rows) {
  std::string text;
  for (const Lines& row : rows) {
    for (const std::string& cell : row)
      text += cell +
              std::string(
                  40 - std::ranges::count_if(cell, [](char c) { return (c & 0xC0) != 0x80; }), ' ');
    text += '\n';
  }
  return text;
}

std::string AsJsonText(std::span<const Lines> rows, Random& random) {
  Lines records;
  for (const Lines& row : rows.subspan(1)) {
    Map record;
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (!row[i].empty()) record.emplace_back(rows[0][i], row[i]);
    }
    records.push_back(JsonText(record));
  }
  const std::string list = fmt::format("[\n{}\n]", fmt::join(records, ",\n"));
  return Pick<std::string>(random, {fmt::format("{}", fmt::join(records, "\n")), list,
                                    R"({"count": 3, "tags": ["a"], "data": )" + list + "}"});
}

TEST_CASE("Chinese plates in aligned columns are not taken for Latin letters") {
  const ScratchFolder scratch;
  const std::vector<Lines> rows{{"plate", "time", "camera"},
                                {"京A001", "2024-01-01", "north gate"},
                                {"沪B002", "2024-01-02", "south gate"}};
  WriteFile(scratch / "sent", Encoded(AsAligned(rows), "GBK"));
  engine::Database database(scratch / "db", storage::OpenMode::kCreate);
  Import(database, {.edge_files = {scratch / "sent"}});
  CHECK((Ask(database, "g.objects().order()") == List{"京A001", "沪B002"}));
}

TEST_CASE("A graph comes back the same from any mix of forms", "[seeded]") {
  ForEachSeed(150, [](Random& random) {
    const Alphabet alphabet = Pick(random, kAlphabets);
    const std::vector<Sighting> sightings = RandomSightings(random, alphabet.words);
    const std::vector<Lines> rows = Spelled(sightings, random);
    const std::uint64_t form = random.Below(5);
    std::string text = form == 0                                   ? AsJsonText(rows, random)
                       : form == 1 && alphabet.encoding != "UTF-8" ? AsAligned(rows)
                                                                   : AsDelimited(rows, random);
    CAPTURE(alphabet.encoding, text.substr(0, 600));
    if (alphabet.encoding.starts_with("UTF") && random.Chance(0.5)) text.insert(0, "\uFEFF");
    const ScratchFolder scratch;
    Pack(scratch / "sent", {{"events.txt", Encoded(text, alphabet.encoding)}},
         Pick<Packing>(random, {Packing::kNone, Packing::kNone, Packing::kFolder, Packing::kZip,
                                Packing::kTarGzip, Packing::kZstd, Packing::kXz, Packing::kBzip2}));
    engine::Database database(scratch / "db", storage::OpenMode::kCreate);
    io::ImportOptions options{.edge_files = {scratch / "sent"}};
    // A few words do not tell code pages apart.
    if (sightings.size() == 3 && alphabet.encoding == "GBK") options.encoding = "gbk";
    Import(database, options);

    Lines expected;
    for (const Sighting& each : sightings) {
      expected.push_back(fmt::format(
          "{}|{}|{}|{:.7f}|{:.7f}|{}|{}", each.object, FormatTime(each.seconds * kSecond),
          each.location, each.lat / kStepsInADegree, each.lon / kStepsInADegree,
          each.cents ? ScalarText(static_cast<double>(*each.cents) / 100) : "", each.code));
    }
    Lines stored;
    for (const Value& row : Ask(database, "g.objects().trace()")) {
      const auto cell = [&](const char* name) { return ScalarText(row.Find(name)); };
      REQUIRE(row.Find("fee").type() != Type::kText);
      stored.push_back(fmt::format("{}|{}|{}|{:.7f}|{:.7f}|{}|{}", cell("object"), cell("time"),
                                   cell("location"), row.Find("lat").As<double>(),
                                   row.Find("lon").As<double>(), cell("fee"), cell("code")));
    }
    REQUIRE(stored.size() == expected.size());
    std::ranges::sort(stored);
    std::ranges::sort(expected);
    const auto [got, wanted] = std::ranges::mismatch(stored, expected);
    if (got != stored.end()) REQUIRE(*got == *wanted);
  });
}

}  // namespace
}  // namespace pastdb::testing
