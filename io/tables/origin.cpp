#include "io/tables/origin.h"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <span>

#include <absl/functional/function_ref.h>
#include <absl/strings/ascii.h>
#include <absl/strings/str_split.h>

#include "base/text.h"
#include "io/bytes/archives.h"
#include "io/bytes/file_kind.h"
#include "io/tables/gdal.h"
#include "io/tables/kml_tracks.h"
#include "model/limits.h"

namespace pastdb::io {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kShapefileParts = " .dbf .shx .prj .cpg ";

bool IsAmong(const std::string& word, std::string_view words) {
  return words.find(" " + AsciiLower(word) + " ") != std::string_view::npos;
}

// What systems and editors leave beside files, and what goes with a Shapefile.
bool IsIgnoredFile(const fs::path& path) {
  const auto is_hidden = [](const fs::path& part) {
    const std::string& name = part.native();
    return (name.starts_with('.') && name != "." && name != "..") || name.starts_with("~$") ||
           IsAmong(name, " __macosx thumbs.db desktop.ini ");
  };
  return std::ranges::any_of(path, is_hidden) || IsAmong(path.extension(), kShapefileParts) ||
         IsAmong(path.extension(), " .qix .sbn .sbx .qmd ");
}

bool IsDocumentation(const fs::path& path) {
  return IsAmong(path.stem(), " readme license licence notice citation changelog _success ") ||
         IsAmong(path.extension(), " .md .pdf .html .htm .xml .doc .docx .rtf .png .jpg .jpeg ");
}

void CopyOut(const Origin& origin, const fs::path& to) {
  std::ofstream file(to, std::ios::binary);
  const Opened opened = Open(origin);
  for (std::string piece; opened.content->Read(piece); piece.clear()) file << piece;
  if (!file.flush())
    FailInput("cannot copy {} to {}; make room there, or set TMPDIR", origin.name, to.native());
}

// GDAL would read every date of such a workbook four years early.
void RequireUsualDates(Stream& workbook, const std::string& name) {
  constexpr std::string_view kSetting = "date1904=";
  const std::string_view xml = workbook.Peek(limits::kRowBytes);
  const std::size_t at = xml.find(kSetting);
  if (at == std::string_view::npos) return;
  if (xml.substr(at + kSetting.size(), 2).find_first_of("1t") != std::string_view::npos)
    FailInput("{} counts its dates from 1904, which GDAL misreads; save its sheet as CSV", name);
}

class TableFinder {
 public:
  explicit TableFinder(const ImportOptions& options) : options_(options) {}

  void AddFolder(const fs::path& folder) {
    std::vector<Origin> files;
    std::vector<std::string> names;
    for (const auto& entry : fs::recursive_directory_iterator(folder)) {
      if (entry.is_regular_file()) names.push_back(entry.path().lexically_relative(folder));
    }
    std::ranges::sort(names);
    for (const std::string& name : names)
      files.push_back({Printable((folder / name).native()), folder / name});
    AddAll(files, names);
  }

  // A Shapefile's parts are among `beside`, whose paths are `names`.
  void AddFile(const Origin& origin, const fs::path& path, std::span<const Origin> beside = {},
               std::span<const std::string> names = {}) {
    const KnownKind known = KindOf(*Open(origin).content);
    switch (known.kind) {
      case FileKind::kZip:
      case FileKind::kTar:
        return AddArchive(origin, known.kind);
      case FileKind::kShapefile:
        return Convert(origin, ".shp", [&](const ScratchFolder& scratch) {
          for (std::size_t i = 0; i < names.size(); ++i) {
            const fs::path part = names[i];
            if (IsAmong(part.extension(), kShapefileParts) &&
                fs::path(part).replace_extension(path.extension()) == path)
              CopyOut(beside[i], scratch / ("table" + AsciiLower(part.extension().native())));
          }
        });
      case FileKind::kOldWorkbook:
        return Convert(origin, ".xls");
      case FileKind::kGeoPackage:
        return Convert(origin, ".gpkg");
      case FileKind::kGpx:
        return Convert(origin, ".gpx");
      case FileKind::kKml:
        return Convert(origin, ".kml");
      default:
        Keep(origin);
    }
  }

  Tables tables;

 private:
  void Keep(Origin origin) {
    if (tables.origins.size() == limits::kImportFiles)
      FailInput("an import takes at most {} files; split it", FormatCount(limits::kImportFiles));
    tables.origins.push_back(std::move(origin));
  }

  void AddAll(std::span<const Origin> files, std::span<const std::string> names) {
    for (std::size_t i = 0; i < files.size(); ++i) {
      if (IsIgnoredFile(names[i])) continue;
      if (IsDocumentation(names[i]) || Open(files[i]).content->Peek(1).empty()) {
        tables.left_out.push_back(files[i].name);
      } else {
        AddFile(files[i], names[i], files, names);
      }
    }
  }

  // Zip is read from its end, so one inside something else is copied out first.
  void AddArchive(const Origin& origin, FileKind kind) {
    const auto is_bare = [&] { return KindOf(*std::make_unique<Input>(origin.path)).kind == kind; };
    if (origin.member || (kind == FileKind::kZip && !is_bare())) {
      if (origin.converted_in)
        FailInput("{} is an archive inside two others; unpack it first", origin.name);
      const auto scratch = std::make_shared<ScratchFolder>();
      CopyOut(origin, *scratch / "archive");
      return AddArchive({origin.name, *scratch / "archive", std::nullopt, scratch}, kind);
    }
    const std::vector<std::string> names = MembersOf(origin.path, origin.name);
    if (const auto book = std::ranges::find(names, "xl/workbook.xml"); book != names.end()) {
      RequireUsualDates(*OpenMember(origin.path, book - names.begin(), origin.name), origin.name);
      return Convert(origin, ".xlsx");
    }
    if (std::ranges::count(names, "META-INF/manifest.xml") > 0) return Convert(origin, ".ods");
    std::vector<Origin> members;
    for (const std::string& name : names) {
      members.push_back({fmt::format("{} in {}", Printable(name), origin.name), origin.path,
                         members.size(), origin.converted_in});
    }
    AddAll(members, names);
  }

  // GDAL gets a copy under a plain name, since it goes by extensions and reads meaning into paths.
  void Convert(
      const Origin& origin, std::string_view extension,
      absl::FunctionRef<void(const ScratchFolder&)> add_parts = [](const auto&) {}) {
    const auto scratch = std::make_shared<ScratchFolder>();
    const std::string copy = *scratch / fmt::format("table{}", extension);
    CopyOut(origin, copy);
    add_parts(*scratch);
    if (const std::string tracks = *scratch / "tracks.csv";
        extension == ".kml" && options_.layer.empty() &&
        ConvertKmlTracks(copy, tracks, origin.name))
      return Keep({"the tracks of " + origin.name, tracks, std::nullopt, scratch});
    const Converted converted = ConvertWithGdal(copy, origin.name, options_.layer);
    Keep({converted.name, converted.path, std::nullopt, scratch, converted.has_false_header});
  }

  const ImportOptions& options_;
};

}  // namespace

Opened Open(const Origin& origin) {
  if (origin.member)
    return {Uncompressed(OpenMember(origin.path, *origin.member, origin.name), origin.name)};
  auto input = std::make_unique<Input>(origin.path);
  const Input* raw = input.get();
  return {Uncompressed(std::move(input), origin.name), raw};
}

Tables FindTables(const std::string& path, const ImportOptions& options) {
  const Origin whole{NameOfPath(path), path};
  if (IsPipe(path)) return {{whole}};
  TableFinder finder(options);
  if (std::error_code ignored; path != "-" && fs::is_directory(path, ignored)) {
    try {
      finder.AddFolder(path);
    } catch (const fs::filesystem_error& error) {
      FailInput("cannot read the folder {}: {}", whole.name, error.code().message());
    }
  } else {
    std::vector<Origin> parts;
    std::vector<std::string> names;
    for (const auto extension :
         absl::StrSplit(std::string(kShapefileParts), ' ', absl::SkipEmpty())) {
      for (const std::string& spelled :
           {std::string(extension), absl::AsciiStrToUpper(extension)}) {
        const std::string part = fs::path(path).replace_extension(spelled);
        if (!fs::exists(part, ignored)) continue;
        parts.push_back({Printable(part), part});
        names.push_back(part);
      }
    }
    finder.AddFile(whole, path, parts, names);
  }
  if (finder.tables.origins.empty())
    FailInput("{} holds no table; check that it is the right one", whole.name);
  return std::move(finder.tables);
}

}  // namespace pastdb::io
