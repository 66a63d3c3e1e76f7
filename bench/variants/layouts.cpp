// pastdb keeps properties only in layout C. So both layouts are built here from the stored edges,
// with its codecs and its RocksDB settings, and one scan reads either. In R a page's properties
// follow its core columns in the same value. In C they are in a file of their own.

#include <cstdint>
#include <numeric>
#include <optional>
#include <vector>

#include <fcntl.h>

#include "base/file_descriptor.h"
#include "bench/variants/jobs.h"
#include "model/units.h"
#include "storage/base/column_codec.h"
#include "storage/base/integer_codec.h"

namespace pastdb::variants {
namespace {

namespace fs = std::filesystem;

using storage::Family;

enum class Layout : std::uint8_t { kC, kR };

constexpr std::string_view kCorePrefix = "c";
constexpr std::string_view kPropertyPrefix = "p";
constexpr double kCloneMetresPerMicro = 120 / kKmhPerMetrePerSecond / kSecond;

std::string NumberedKey(std::string_view prefix, std::uint64_t number) {
  std::string key(prefix);
  storage::PutOrdered(key, number);
  return key;
}

void BuildLayout(const storage::Snapshot& snapshot, Layout layout, std::size_t properties,
                 const fs::path& folder) {
  fs::create_directories(folder);
  storage::KeyValues values(folder, storage::OpenMode::kCreate);
  std::vector<storage::SortedFile> files;
  files.push_back(values.NewFile(Family::kPages));
  if (layout == Layout::kC && properties > 0) files.push_back(values.NewFile(Family::kPages));
  std::uint64_t keys = 0;
  const auto write = [&](const storage::Edges& page) {
    std::string core;
    storage::EncodeList(page.objects, core);
    storage::EncodeIntegers(storage::AsWords(page.times), core);
    storage::EncodeIntegers(page.locations, core);
    for (const Column& property : page.properties) {
      std::string apart;
      storage::EncodeColumn(property, snapshot.settings().compression,
                            layout == Layout::kR ? core : apart);
      if (layout == Layout::kC) files.back().Put(NumberedKey(kPropertyPrefix, keys++), apart);
    }
    files.front().Put(NumberedKey(kCorePrefix, keys++), core);
  };

  std::vector<storage::PropertyId> ids(properties);
  std::iota(ids.begin(), ids.end(), 0);
  const std::size_t page_edges = snapshot.settings().page_edges;
  snapshot.ReadEdges(storage::Order::kKT, {}, ids)->Scan({}, [&](const storage::Edges& piece) {
    for (std::size_t first = 0; first < piece.size(); first += page_edges) {
      storage::Edges page;
      page.properties.resize(properties);
      page.AppendRange(piece, first, std::min(first + page_edges, piece.size()));
      write(page);
    }
  });
  for (storage::SortedFile& file : files) file.Finish();
  values.Ingest(Family::kPages, files);
}

struct CloneScan {
  std::vector<ObjectId> clones;
  std::uint64_t bytes = 0;
  double seconds = 0;
};

// Reopens the folder, so that RocksDB's cache starts empty.
CloneScan ScanForClones(const fs::path& folder, const storage::LocationTable& locations) {
  const storage::KeyValues values(folder, storage::OpenMode::kRead);
  const double long_enough = locations.WidthMetres() / kCloneMetresPerMicro;
  CloneScan scan;
  storage::Edges page;
  std::optional<ObjectId> object;
  Micros time = 0;
  LocationId location = 0;
  const auto is_too_fast = [&](std::size_t row) {
    const auto gap = static_cast<double>(page.times[row] - time);
    return gap <= long_enough &&
           DistanceMetres(Space::kEarth, locations.PositionOf(location),
                          locations.PositionOf(page.locations[row])) > gap * kCloneMetresPerMicro;
  };
  const auto read = [&](std::string_view /*key*/, std::string_view value) {
    scan.bytes += value.size();
    storage::ByteReader in(value);
    page.objects = storage::DecodeList(in);
    page.Resize(page.objects.size());
    storage::DecodeIntegers(in, storage::AsWords(page.times));
    storage::DecodeIntegers(in, page.locations);
    for (std::size_t row = 0; row < page.size(); ++row) {
      if (object == page.objects[row] && is_too_fast(row) &&
          (scan.clones.empty() || scan.clones.back() != object)) {
        scan.clones.push_back(*object);
      }
      object = page.objects[row];
      time = page.times[row];
      location = page.locations[row];
    }
  };
  scan.seconds = SecondsOf([&] { values.Latest(Family::kPages).ForEach(kCorePrefix, read); });
  return scan;
}

void DropFromSystemCache(const fs::path& folder) {
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder)) {
    if (!entry.is_regular_file()) continue;
    const FileDescriptor file(open(entry.path().c_str(), O_RDONLY | O_CLOEXEC));
    Check(posix_fadvise(file.get(), 0, 0, POSIX_FADV_DONTNEED) == 0, "a file to leave the cache");
  }
}

}  // namespace

void CompareLayouts(const storage::Snapshot& snapshot, std::size_t properties,
                    const fs::path& scratch) {
  if (properties > snapshot.contents().totals.edge_properties.size())
    FailInput("the database has fewer than {} edge properties", properties);
  const storage::LocationTable& locations = snapshot.locations();
  BuildLayout(snapshot, Layout::kC, properties, scratch / "C");
  BuildLayout(snapshot, Layout::kR, properties, scratch / "R");
  const std::vector<ObjectId> clones = ScanForClones(scratch / "C", locations).clones;
  for (const fs::path& folder : {scratch / "R", scratch / "C"}) {
    const CloneScan scan = ScanForClones(folder, locations);
    Check(scan.clones == clones, "the same clones in both layouts");
    const auto warm = [&] { return ScanForClones(folder, locations).seconds; };
    const auto cold = [&] {
      DropFromSystemCache(folder);
      return warm();
    };
    const double warm_seconds = MedianOf(warm);
    fmt::print(R"({{"layout":"{}","clones":{},"bytes":{},"warm":{},"cold":{}}})"
               "\n",
               folder.filename().native(), scan.clones.size(), scan.bytes, warm_seconds,
               MedianOf(cold));
  }
}

}  // namespace pastdb::variants
