#include <zlib.h>

#include "model/limits.h"
#include "tests/support/loaded.h"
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
  files::ImportReport Load(std::string_view content, files::ImportOptions options = {}) {
    WriteFile(path, content);
    return LoadWritten(std::move(options));
  }

  files::ImportReport LoadWritten(files::ImportOptions options = {}) {
    options.event_files = {path};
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
  server::Database database{scratch / "db", storage::OpenMode::kCreate};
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
    server::Database database(scratch / "db", storage::OpenMode::kCreate);
    Import(database,
           {.event_files = {scratch / "events"}, .object = "1", .time = "2", .location = "3"});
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
  using enum files::Familiarity;
  const auto of = [](const files::ImportReport& report) { return report.files[0].familiarity; };
  const std::string content = "object,time,location,a,b\n" + ManyRows(",1,2");
  CHECK(of(Load(content)) == kNew);
  CHECK(of(Load(content, {.object = "1",
                          .keep = Lines{"b", "a"},
                          .timezone = "Etc/UTC",
                          .skip_bad_rows = true})) == kImported);
  std::filesystem::remove(path);
  AppendGzipMember(path, content);
  CHECK(of(LoadWritten()) == kImported);
  CHECK(of(Load(content + "van,1800000000,gate,1,2\n")) == kStartsAlike);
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

TEST_CASE_METHOD(Importing, "A file is held to the limits") {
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

TEST_CASE_METHOD(Importing, "Other kinds of file are named") {
  CHECK_THROWS_WITH(Load(std::string("\xFF\xFEo\0b\0", 6)),
                    Contains("UTF-16") && Contains("UTF-8"));
  CHECK_THROWS_WITH(Load("PK\x03\x04..."), Contains("zip"));
  CHECK_THROWS_WITH(Load("object,time,location\ncar,1700000000,Z\xFCrich\n"),
                    Contains("line 2, column 'location': 'Z\\xfcrich' is not UTF-8"));
  CHECK_THROWS_WITH(Load("\n\n"), Contains("is empty"));
}

}  // namespace
}  // namespace pastdb::testing
