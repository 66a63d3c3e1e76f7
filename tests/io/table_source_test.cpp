// The interface between formats and the importer, from both sides.

#include <array>
#include <bit>

#include "io/tables/text_source.h"
#include "model/named_columns.h"
#include "storage/edits/row_codec.h"
#include "tests/support/loaded.h"
#include "tests/support/results.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

using io::Cell;
using CellRows = std::vector<std::vector<Cell>>;

Cell IntegerCell(std::int64_t number) {
  return {Type::kInteger, static_cast<std::uint64_t>(number)};
}
Cell DoubleCell(double number) { return {Type::kDouble, std::bit_cast<std::uint64_t>(number)}; }
Cell TimeCell(std::string_view iso) {
  return {Type::kTime, static_cast<std::uint64_t>(ParseIsoTime(iso).value().micros)};
}

// A format with typed cells, and neither bytes nor lines. Each row is a chunk.
class TypedRows : public io::TableSource {
 public:
  TypedRows(Lines names, CellRows rows) : rows_(std::move(rows)) {
    info_.header = io::Header("the frame", std::move(names));
  }

  std::unique_ptr<io::TableChunk> Sample() override { return std::make_unique<OneRow>(rows_[0]); }

  std::unique_ptr<io::TableChunk> Read(io::ReadDeadline /*deadline*/,
                                       std::uint64_t /*end_offset*/) override {
    for (const Cell& cell : rows_[next_]) AddContent(cell.ToString() + "\n");
    return std::make_unique<OneRow>(rows_[next_++]);
  }

  bool ended() const override { return next_ == rows_.size(); }

 private:
  class OneRow : public io::TableChunk {
   public:
    explicit OneRow(const std::vector<Cell>& cells) {
      for (const Cell& cell : cells) batch_.columns.push_back({cell});
    }
    const io::TableBatch* NextBatch() override { return calls_++ == 0 ? &batch_ : nullptr; }
    std::uint32_t CountPositions() const override { return 1; }

   private:
    io::TableBatch batch_{.positions = {0}};
    int calls_ = 0;
  };

  CellRows rows_;
  std::size_t next_ = 0;
};

class TableSources {
 protected:
  io::ImportReport Load(const CellRows& rows, io::ImportOptions options = {}) {
    const Lines names{"vehicle", "time", "lat", "lon", "code", "fee"};
    const io::TableOpener open = [&] { return std::make_unique<TypedRows>(names, rows); };
    return io::Importer(std::move(options), [](auto...) {}, {open}).Run(database);
  }

  std::unique_ptr<io::TableSource> OpenText(std::string_view text) {
    WriteFile(scratch / "table", text);
    io::Origin origin{"table", scratch / "table"};
    return io::OpenTextTable(origin, io::TableKind::kEdges, {});
  }

  ScratchFolder scratch;
  engine::Database database{scratch / "db", storage::OpenMode::kCreate};
  CellRows frame{{IntegerCell(7), TimeCell("2024-03-01T08:00:00Z"), DoubleCell(50.5),
                  IntegerCell(8), Cell::Text("12"), IntegerCell(3)},
                 {IntegerCell(-7), TimeCell("2024-03-01T09:00:00Z"), DoubleCell(0),
                  DoubleCell(8.25), Cell::Text("NA"), DoubleCell(1.234)}};
};

TEST_CASE_METHOD(TableSources, "Typed cells keep their types and values, whatever the options") {
  Load(frame, {.decimal = io::DecimalMark::kComma, .timezone = "Asia/Tokyo"});
  CHECK(AskJson(database, "g.objects('7', '-7').outE().values('time', 'code', 'fee')") ==
        Lines{"\"2024-03-01T08:00:00Z\"", "\"12\"", "3.0", "\"2024-03-01T09:00:00Z\"", "\"NA\"",
              "1.234"});
  CHECK(AskJson(database, "g.objects('7', '-7').out()") ==
        Lines{"\"50.5000000,8.0000000\"", "\"0.0000000,8.2500000\""});
}

TEST_CASE_METHOD(TableSources, "A table that is no file has receipts and bad rows too") {
  CHECK(Load(frame).stored.edges == 2);
  CHECK(Load(frame).files[0].import_state == io::ImportState::kImported);
  frame.push_back(frame[0]);
  frame.push_back(frame[0]);
  frame.back()[2] = DoubleCell(91);
  CHECK_THROWS_WITH(Load(frame), Contains("the frame, row 4, column 'lat': the latitude '91.0'"));
  CHECK(Load(frame, {.save_bad_rows = scratch / "bad.csv"}).stored.edges == 1);
  CHECK(ReadFile(scratch / "bad.csv") ==
        "vehicle,time,lat,lon,code,fee\n7,2024-03-01T08:00:00Z,91.0,8,12,3\n");
}

TEST_CASE_METHOD(TableSources, "JSON gives a type only to a value that prints as it was written") {
  const auto source = OpenText(R"({"a":7,"b":true,"c":"7","d":1.50,"e":12345678901234567890})");
  const auto chunk = source->Read(io::ReadDeadline::max(), UINT64_MAX);
  Lines cells;
  for (const std::vector<Cell>& column : chunk->NextBatch()->columns) {
    cells.push_back(fmt::format("{} {}",
                                column[0].is_untyped() ? "untyped" : Describe(column[0].type()),
                                column[0].ToString()));
  }
  CHECK(cells == Lines{"an integer 7", "a boolean true", "untyped 7", "untyped 1.50",
                       "untyped 12345678901234567890"});
}

TEST_CASE_METHOD(TableSources,
                 "An integer key stays an integer, and names the object of its text") {
  constexpr std::int64_t kFirstTooLarge = std::int64_t{1} << 36;
  const Column keys = Column::OfItems(
      {std::int64_t{7}, kFirstTooLarge - 1, kFirstTooLarge, std::int64_t{-7}, "7", "007"});
  const EdgeBatch edges =
      EdgesOf(Space::kEarth,
              {{"object", keys}, {"time", {Type::kTime, {1, 2, 3, 4, 5, 6}}}, {"location", keys}});
  CHECK(edges.objects.type(1) == Type::kInteger);
  EdgeBatch as_text = edges;
  as_text.objects = edges.locations;
  std::array<std::string, 2> logged;
  storage::EncodeRows(edges, logged[0]);
  storage::EncodeRows(as_text, logged[1]);
  CHECK(logged[0] == logged[1]);
  const auto commit = [&](std::unique_ptr<BulkWrite> write, const EdgeBatch& batch) {
    write->Add(batch, MovedLocations::kFirst);
    write->Commit();
  };
  commit(database.BeginWrite(), edges);
  CHECK(Ask(database, "g.E().order().by('time').outV()") ==
        List{"7", "68719476735", "68719476736", "-7", "7", "007"});
  CHECK(AskJson(database, "g.objects().count()") == Lines{"5"});
  commit(database.BeginUndo(), edges);
  CHECK(AskJson(database, "g.E().count()") == Lines{"0"});
  EdgeBatch unconverted = edges;
  unconverted.objects = keys;
  CHECK_THROWS_WITH(commit(database.BeginWrite(), unconverted), Contains("key must be text"));
}

// Stored receipts hold digests of exactly this content.
TEST_CASE_METHOD(TableSources, "Each format keeps the content that receipts were made of") {
  const auto [text, content] = GENERATE(table<std::string, std::string>({
      {"A title\r\nobject;time\r\n a;1\r\n", "object;time\r\n a;1\r\n"},
      {"object  time  place\na b     1     g\n", "object\ttime\tplace\na b\t1\tg\n"},
      {"{\"k\":\"a b\",\"p\":{\"x\":1.50}}\n{}\noops, no\n{\"k\":null,\"l\":[1,\"z\"]}",
       "k,p.x,l\n\"a b\",1.50,\n,,\n\"oops, no\"\n,,\"[1,\"\"z\"\"]\"\n"},
  }));
  const auto source = OpenText(text);
  while (!source->ended()) source->Read(io::ReadDeadline::max(), UINT64_MAX);
  CHECK(source->offset() == content.size());
  CHECK(source->digest() == io::DigestOf(content));
}

TEST_CASE_METHOD(TableSources, "A JSON list that has grown adds only its new records") {
  const auto load = [&](const std::string& records) {
    WriteFile(scratch / "log.json", "[" + records + "]");
    return Import(database, {.edge_files = {scratch / "log.json"}}).stored.edges;
  };
  const std::string first = R"({"object":1,"time":1700000000,"location":"two\nlines"},{})";
  const std::string second = first + R"(,{"object":"007","time":1700000001,"location":2})";
  CHECK(load(first) == 1);
  CHECK_THROWS_WITH(load(second + R"(,{"object":3,"time":5})"),
                    Contains("record 4, column 'time'"));
  CHECK(load(second) == 1);
  CHECK(AskJson(database, "g.E().outV().order()") == Lines{"\"007\"", "\"1\""});
}

}  // namespace
}  // namespace pastdb::testing
