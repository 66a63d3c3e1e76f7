#include <zlib.h>

#include "model/limits.h"
#include "tests/support/loaded.h"
#include "tests/support/packing.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

void AppendGzipMember(const std::string& path, std::string_view content) {
  gzFile file = gzopen(path.c_str(), "ab1");
  REQUIRE(gzwrite(file, content.data(), content.size()) == static_cast<int>(content.size()));
  REQUIRE(gzclose(file) == Z_OK);
}

class Importing {
 protected:
  io::ImportReport Load(std::string_view content, io::ImportOptions options = {}) {
    WriteFile(path, content);
    return LoadWritten(std::move(options));
  }

  io::ImportReport LoadWritten(io::ImportOptions options = {}) {
    options.edge_files = {path};
    return Import(database, std::move(options));
  }

  // Enough for several chunks.
  static std::string ManyRows(std::string_view ending) {
    std::string rows;
    for (int i = 0; i < 60'000; ++i)
      rows += fmt::format("car{},{},gate{}\n", i % 100, 1'700'000'000 + i, ending);
    return rows;
  }

  ScratchFolder scratch;
  std::string path = scratch / "events.csv";
  engine::Database database{scratch / "db", storage::OpenMode::kCreate};
};

TEST_CASE("Any cells come back, in any dialect, across chunks", "[seeded]") {
  ForEachSeed(12, [](Random& random) {
    const char delimiter = Pick<char>(random, {',', ';', '\t', '|'});
    const auto line_end = Pick<std::string>(random, {"\n", "\r\n", "\r"});
    const bool has_header = random.Chance(0.7);
    std::string content = random.Chance(0.3) ? "\xEF\xBB\xBF" : "";
    if (has_header)
      content += fmt::format("\"object\"{0}time{0}location{0}note{1}", delimiter, line_end);
    List notes;
    for (auto rows = Pick<std::int64_t>(random, {1, 50, 40'000}); std::ssize(notes) < rows;) {
      std::string note = "n";
      for (std::uint64_t i = random.Below(8); i > 0; --i) {
        note += Pick<std::string>(
            random, {"\"", ",", ";", "\t", "|", "\n", "\r\n", " ", "é", "a long stretch of text"});
      }
      std::string cell = note;
      if (note.find_first_of({delimiter, '\n', ' '}) != std::string::npos || random.Chance(0.5)) {
        cell = "\"";
        for (const char c : note) cell.append(c == '"' ? 2 : 1, c);
        cell += '"';
      }
      content += fmt::format("car{0}{1}{0}gate{0}{2}{3}", delimiter, 1'700'000'000 + notes.size(),
                             cell, line_end);
      if (random.Chance(0.01)) content += line_end;
      notes.emplace_back(note);
    }
    if (random.Chance(0.5)) content.resize(content.size() - line_end.size());

    const ScratchFolder scratch;
    if (random.Chance(0.5)) {
      const std::size_t cut = 1 + random.Below(content.size() - 1);
      AppendGzipMember(scratch / "events", content.substr(0, cut));
      AppendGzipMember(scratch / "events", content.substr(cut));
    } else {
      WriteFile(scratch / "events", content);
    }
    engine::Database database(scratch / "db", storage::OpenMode::kCreate);
    Import(database,
           {.edge_files = {scratch / "events"}, .object = "1", .time = "2", .location = "3"});
    REQUIRE(
        (Ask(database, has_header ? "g.E().values('note')" : "g.E().values('column4')") == notes));
  });
}

TEST_CASE_METHOD(Importing,
                 "A bad row deep in a file is named by its line, and nothing is stored") {
  const std::string start =
      "object,time,location,note\r\ncar,1700000000,gate,\"two\nlines\"\n\n" + ManyRows(",x");
  CHECK_THROWS_WITH(Load(start + "car,soon,gate,x\n" + ManyRows(",x")),
                    Contains("line 60005, column 'time': 'soon'"));
  CHECK(AskJson(database, "g.V().count()") == Lines{"0"});
  CHECK(Load(start + "car,1700000001,gate,x\n" + ManyRows(",x")).stored.edges == 120'002);
}

TEST_CASE_METHOD(Importing, "A type that changes late in a file changes its whole column") {
  const std::string content = "object,time,location,code,weight,late\n" + ManyRows(",7,1,") +
                              "van,1800000000,gate,007,1.5,12\n";
  if (GENERATE(false, true)) {
    AppendGzipMember(path, content);
  } else {
    WriteFile(path, content);
  }
  LoadWritten();
  CHECK(AskJson(database,
                "g.objects('car1', 'van').outE().values('code', 'weight', 'late').dedup()") ==
        Lines{"\"7\"", "1.0", "\"007\"", "1.5", "12"});
}

TEST_CASE_METHOD(Importing, "A file is already imported only if all of it is the same") {
  using enum io::ImportState;
  const auto of = [](const io::ImportReport& report) { return report.files[0].import_state; };
  const std::string content = "object,time,location,a,b\n" + ManyRows(",1,2");
  CHECK(of(Load(content)) == kNew);
  CHECK(of(Load(content, {.object = "1",
                          .keep = Lines{"b", "a"},
                          .timezone = "Etc/UTC",
                          .skip_bad_rows = true})) == kImported);
  std::filesystem::remove(path);
  AppendGzipMember(path, content);
  CHECK(of(LoadWritten()) == kImported);
  CHECK(of(Load(content.substr(0, content.size() - 2) + "3\n")) == kSamePrefix);
  CHECK(of(Load(content, {.object = "location", .location = "object"})) == kNew);
}

TEST_CASE_METHOD(Importing, "A stray quote never makes good rows part of a skipped one") {
  const std::string rows = "car,1700000000,gate\ncar,1700000001,gate\n";
  for (const std::string ending : {"", "van\",1700000002\n"}) {
    CHECK_THROWS_WITH(
        Load("object,time,location\n" + rows + "\"van,1700000000,gate\n" + rows + ending,
             {.skip_bad_rows = true}),
        Contains("line 4") && Contains("stray quote"));
  }
}

TEST_CASE_METHOD(Importing, "A broken gzip file is refused") {
  AppendGzipMember(path, "object,time,location\n" + ManyRows(""));
  std::string bytes = ReadFile(path);
  CHECK_THROWS_WITH(Load(bytes.substr(0, bytes.size() - 1)), Contains("cut off"));
  bytes[bytes.size() - 6] ^= 1;
  CHECK_THROWS_WITH(Load(bytes), Contains("damaged"));
  CHECK(AskJson(database, "g.E().count()") == Lines{"0"});
}

TEST_CASE_METHOD(Importing, "An import enforces the limits on files") {
  const std::string header = "object,time,location,note\n";
  const std::string row = "car,1700000000,gate,";
  CHECK(Load(header + row + std::string(limits::kRowBytes - row.size() - 1, 'x') + "\n")
            .stored.edges == 1);
  CHECK_THROWS_WITH(Load(header + row + "x\n" + row + "\"open\n" + ManyRows(",x") + ManyRows(",x"),
                         {.skip_bad_rows = true}),
                    Contains("line 3") && Contains("unclosed quote"));
  CHECK_THROWS_WITH(Load(std::string(3 * limits::kRowBytes, 'x')), Contains("no row ends"));
  const auto wide = [&](std::size_t columns) {
    const std::string empty_cells(columns - 4, ',');
    return "object,time,location,note" + empty_cells + "\n" + row + empty_cells + "\n";
  };
  CHECK(Load(wide(limits::kFileColumns)).stored.edges == 1);
  CHECK_THROWS_WITH(Load(wide(limits::kFileColumns + 1)), Contains("1,001 columns"));
}

TEST_CASE_METHOD(Importing, "A log that has grown adds only its new rows") {
  std::string content = "Gate log\nobject,time,location\n" + ManyRows("");
  content.pop_back();
  CHECK(Load(content).stored.edges == 60'000);
  CHECK(Load(content += "\nvan,1800000000,gate\n").stored.edges == 1);
  CHECK_THROWS_WITH(Load(content + "van,soon,gate\n"), Contains("line 60004"));
  CHECK(Load(content += "van,1800000001,gate\nvan,1800000002,ga").stored.edges == 2);
  CHECK(Load(content).stored.edges == 0);
  CHECK(AskJson(database, "g.E().count()") == Lines{"60003"});
}

TEST_CASE_METHOD(Importing, "What settles an encoding or an order of dates may come last") {
  std::string content = "object,time,location\n";
  for (int i = 0; i < 100'000; ++i) content += "car,01/02/2024,gate\n";
  const io::ImportReport report = Load(content + "van,13/02/2024,Z\xFCrich\n");
  CHECK_THAT(report.files[0].columns.at(0).second, Contains("WINDOWS-1252, a guess"));
  CHECK(AskJson(database, "g.E().values('time').min()") == Lines{"\"2024-02-01T00:00:00Z\""});
  CHECK(AskJson(database, "g.objects('van').out()") == Lines{"\"Zürich\""});
  Load(Encoded("object,time,location\nbus,2024-01-01,Да\n", "KOI8-R"), {.encoding = "koi8-r"});
  CHECK(AskJson(database, "g.objects('bus').out()") == Lines{"\"Да\""});
  CHECK_THROWS_WITH(Load("object,time,location\nZoë,2024-01-01,Köln\ncar,2024-01-01,Z\xFCrich\n"),
                    Contains("line 3, column 'location': 'Z\\xfcrich' is not in the encoding"));
}

TEST_CASE_METHOD(Importing, "A folder or an archive gives all its tables, and nothing else") {
  const auto table = [](const char* object) {
    return fmt::format("object,time,location\n{},2024-01-01,g\n", object);
  };
  Pack(path,
       {{"b/2.csv", table("b")},
        {"1.csv", table("a")},
        {"README.txt", "Hello"},
        {"empty.csv", ""},
        {"__MACOSX/._1.csv", std::string(9, '\0')}},
       GENERATE(Packing::kFolder, Packing::kZip, Packing::kTarGzip));
  const io::ImportReport report = LoadWritten();
  CHECK(report.left_out.size() == 2);
  CHECK(AskJson(database, "g.E().outV().order()") == Lines{"\"a\"", "\"b\""});
}

TEST_CASE_METHOD(Importing, "An archive that is cut off is refused") {
  Pack(path, {{"events.csv", "object,time,location\n" + ManyRows("")}},
       GENERATE(Packing::kZip, Packing::kTarGzip, Packing::kZstd, Packing::kXz, Packing::kBzip2));
  const std::string bytes = ReadFile(path);
  CHECK_THROWS_WITH(Load(bytes.substr(0, bytes.size() * 2 / 3)), Contains("cut off"));
  CHECK(AskJson(database, "g.E().count()") == Lines{"0"});
}

TEST_CASE_METHOD(Importing, "Workbooks and map formats come through GDAL, in WGS84") {
  const auto [format, name, options] = GENERATE(table<std::string, std::string, std::string>(
      {{"XLSX", "out.xlsx", ""},
       {"GPKG", "out.gpkg", "-s_srs EPSG:4326 -t_srs EPSG:32632 -select object,time,location"},
       {"'ESRI Shapefile'", "out.shp",
        "-s_srs EPSG:4326 -t_srs EPSG:3857 -select object,time,location"},
       {"LIBKML", "out.kml", "-select object,time,location"}}));
  CAPTURE(format);
  WriteFile(path, "object,time,location,lat,lon\n007,2024-03-13T08:05:00Z,dom,50.941,6.958\n");
  REQUIRE(std::system(
              fmt::format(
                  "ogr2ogr -q -f {} '{}' '{}' {} -oo X_POSSIBLE_NAMES=lon -oo Y_POSSIBLE_NAMES=lat",
                  format, scratch / name, path, options)
                  .c_str()) == 0);
  Import(database, {.edge_files = {scratch / name}});
  const Value row = Ask(database, "g.objects('007').trace()").at(0);
  CHECK(ScalarText(row.Find("time")) == "2024-03-13T08:05:00Z");
  CHECK(row.Find("lat").As<double>() == Approx(50.941).epsilon(1e-8));
  CHECK(row.Find("lon").As<double>() == Approx(6.958).epsilon(1e-8));
}

TEST_CASE_METHOD(Importing, "A workbook's notes are passed over, and its dates must be of 1900") {
  WriteFile(scratch / "notes.csv", "about,\nthe plates of March\n");
  WriteFile(scratch / "seen.csv", "object,time,location\n007,2024-03-13T08:05:00Z,dom\n");
  REQUIRE(std::system(fmt::format("cd '{}' && ogr2ogr -q out.xlsx notes.csv -select about && "
                                  "ogr2ogr -q -update out.xlsx seen.csv",
                                  scratch.path().native())
                          .c_str()) == 0);
  CHECK(Import(database, {.edge_files = {scratch / "out.xlsx"}}).stored.edges == 1);
  Pack(path, {{"xl/workbook.xml", R"(<workbook><workbookPr date1904="1"/></workbook>)"}},
       Packing::kZip);
  CHECK_THROWS_WITH(Import(database, {.edge_files = {path}}), Contains("dates from 1904"));
}

TEST_CASE_METHOD(Importing, "Other kinds of file are named") {
  CHECK_THROWS_WITH(Load("PAR1\x15..."), Contains("Parquet"));
  CHECK_THROWS_WITH(Load("PK\x03\x04..."), Contains("cut off or damaged"));
  CHECK_THROWS_WITH(Load("\n\n"), Contains("is empty"));
  CHECK_THROWS_WITH(Load("{\"a\":" + std::string(limits::kJsonDepth, '[')),
                    Contains("nests more than"));
}

}  // namespace
}  // namespace pastdb::testing
