// An input is a byte of options, and then a file.

#include "base/scratch_folder.h"
#include "io/import/dry_run.h"
#include "io/import/importer.h"
#include "tests/fuzz/targets.h"
#include "tests/support/packing.h"
#include "tests/support/script.h"

namespace pastdb::fuzz {
namespace {

io::ImportOptions OptionsOfByte(unsigned byte, const std::string& path) {
  io::ImportOptions options;
  switch (byte % 8) {
    case 1:
      options.locations_file = path;
      return options;
    case 2:
      options.objects_file = path;
      return options;
    case 3:
      options.object_key = "one";
      break;
    case 4:
      options.object = "1";
      options.time = "2";
      options.location = "3";
      break;
    case 5:
      options.time_format = "day-first";
      break;
    case 6:
      options.encoding = "GB18030";
      break;
    default:
      break;
  }
  options.edge_files = {path};
  options.skip_bad_rows = (byte & 8) != 0;
  options.keep_placeholders = (byte & 16) != 0;
  if ((byte & 32) != 0) options.timezone = "Europe/Berlin";
  if ((byte & 64) != 0) options.snap_metres = 50;
  if ((byte & 128) != 0) options.decimal = io::DecimalMark::kComma;
  return options;
}

void ImportFile(std::string_view input) {
  if (input.empty()) return;
  static const ScratchFolder scratch;
  const std::string path = scratch / "table";
  testing::WriteFile(path, input.substr(1));
  MayRefuse([&] {
    io::DryRun database(Space::kEarth);
    const io::ImportOptions options = OptionsOfByte(static_cast<std::uint8_t>(input[0]), path);
    const io::ImportReport report = io::Importer(options, [](auto...) {}).Run(database);
    std::uint64_t rows = 0;
    for (const io::FileReport& file : report.files) rows += file.rows;
    // An export says for itself which table it is.
    Check(rows == report.stored.edges || report.stored.edges == 0, "an edge for each row");
  });
}

Inputs FileSeeds() {
  using enum testing::Packing;
  const std::string table = "plate;when;lat;lon;fee\r\nÄ1;13.03.2024 08:05;50,9;6,9;1.234,5\r\n";
  Inputs files{testing::Encoded(table, "UTF-16"), testing::Encoded(table, "WINDOWS-1252")};
  files.emplace_back(
      "object,time,location,lat,lon,p,~pastdb_edges\n'=a,2024-03-01T08:00:00Z,,1.0,2.0,'7,\n");
  files.emplace_back(
      R"({"type":"Feature","geometry":{"type":"Point","coordinates":[2.0,1.0]},)"
      R"("properties":{"key":"g","p":"\u0032024-03-01T08:00:00Z","~pastdb_locations":null}})");
  for (const testing::Block& block : testing::BlocksMarked('@')) files.push_back(block.body);
  const ScratchFolder scratch;
  for (const testing::Packing packing : {kZip, kTarGzip, kZstd, kXz, kBzip2}) {
    testing::Pack(scratch / "packed", {{"a.csv", table}}, packing);
    files.push_back(testing::ReadFile(scratch / "packed"));
  }
  for (std::string& file : files) file.insert(0, 1, '\x08');
  return files;
}

}  // namespace

const Target kFiles{"files", ImportFile, FileSeeds};

}  // namespace pastdb::fuzz
