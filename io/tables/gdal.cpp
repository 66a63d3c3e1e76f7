#include "io/tables/gdal.h"

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <optional>
#include <vector>

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/error.h"
#include "base/text.h"

namespace pastdb::io {
namespace {

namespace fs = std::filesystem;

// Returns GDAL's message on failure.
std::optional<std::string> RunOgr2Ogr(std::vector<std::string> arguments, const fs::path& log,
                                      const std::string& name) {
  // These formats can point GDAL at other files, or at the network.
  arguments.insert(arguments.begin(),
                   {"ogr2ogr", "--config", "GDAL_SKIP", "VRT OGR_VRT WFS GML GMLAS NAS"});
  std::vector<char*> pointers;
  for (std::string& argument : arguments) pointers.push_back(argument.data());
  pointers.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, log.c_str(),
                                   O_WRONLY | O_CREAT | O_TRUNC, 0600);
  posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
  pid_t child = 0;
  errno = posix_spawnp(&child, pointers[0], &actions, nullptr, pointers.data(), environ);
  const std::string why = errno != 0 ? SystemErrorText() : "";
  posix_spawn_file_actions_destroy(&actions);
  if (!why.empty()) {
    FailInput(
        "{} is read with GDAL's ogr2ogr, which cannot be run ({}); install it, as with `apt "
        "install gdal-bin`, or save the file as CSV",
        name, why);
  }
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  // For some damaged files, ogr2ogr exits with 0 and reports the error only in its log.
  std::string first;
  std::ifstream said(log);
  for (std::string line; std::getline(said, line);) {
    if (line.starts_with("ERROR") || line.starts_with("FAILURE")) return line;
    if (first.empty()) first = line;
  }
  return status == 0 ? std::nullopt : std::optional(first);
}

// ogr2ogr makes a file with a header even for a layer with no rows.
bool HasRows(const fs::path& table) {
  std::ifstream file(table);
  std::string line;
  return std::getline(file, line) && std::getline(file, line);
}

// A sheet of notes has one column.
bool HasTwoColumns(const fs::path& sheet) {
  std::string header;
  std::getline(std::ifstream(sheet), header);
  return header.find("Field2") != std::string::npos;
}

std::vector<std::string> LayersIn(const fs::path& folder) {
  std::vector<std::string> layers;
  std::error_code missing;
  for (const auto& entry : fs::directory_iterator(folder, missing)) {
    if (entry.path().extension() == ".csv" && HasRows(entry)) layers.push_back(entry.path().stem());
  }
  std::ranges::sort(layers);
  return layers;
}

}  // namespace

Converted ConvertWithGdal(const std::string& path, const std::string& name,
                          const std::string& layer) {
  const std::string extension = fs::path(path).extension();
  const bool is_workbook = extension == ".xlsx" || extension == ".xls" || extension == ".ods";
  const fs::path folder = fs::path(path).replace_filename("layers");
  const auto convert = [&](bool reprojects) {
    fs::remove_all(folder);
    std::vector<std::string> arguments{"-f", "CSV", "-lco", "GEOMETRY=AS_WKT", folder, path};
    if (reprojects) arguments.insert(arguments.end(), {"-t_srs", "EPSG:4326"});
    if (extension == ".gpx")
      arguments.insert(arguments.end(), {"track_points", "waypoints", "route_points"});
    if (is_workbook) {
      // A sheet is taken cell by cell, so that its header is found as in any other table.
      arguments.erase(arguments.begin() + 2, arguments.begin() + 4);
      const std::string driver = "OGR_" + std::string(extension == ".ods"   ? "ODS"
                                                      : extension == ".xls" ? "XLS"
                                                                            : "XLSX");
      arguments.insert(arguments.end(), {"--config", driver + "_HEADERS", "DISABLE", "--config",
                                         driver + "_FIELD_TYPES", "STRING"});
    }
    return RunOgr2Ogr(std::move(arguments), fs::path(path).replace_filename("log"), name);
  };
  std::optional<std::string> failure = convert(!is_workbook);
  // With no coordinate system to go by, coordinates are taken as they are, and checked as degrees.
  if (failure && failure->find("coordinate system") != std::string::npos) failure = convert(false);
  if (failure)
    FailInput("GDAL cannot read {}: {}; fix it, or save it as CSV", name, Printable(*failure));

  std::vector<std::string> layers = LayersIn(folder);
  if (layers.empty()) FailInput("{} has no rows; check that it is the right file", name);
  const bool has_several = layers.size() > 1;
  std::string wanted = layer.empty() && extension == ".gpx" ? "track_points" : layer;
  const auto is_table = [&](const std::string& sheet) {
    return HasTwoColumns(folder / (sheet + ".csv"));
  };
  if (wanted.empty() && is_workbook && std::ranges::count_if(layers, is_table) == 1)
    wanted = *std::ranges::find_if(layers, is_table);
  if (has_several && std::ranges::count(layers, wanted) == 0) {
    FailInput("{} has the {} {}; choose one with --layer", name, is_workbook ? "sheets" : "layers",
              QuotedList(layers));
  }
  const std::string& chosen = has_several ? wanted : layers[0];
  return {has_several ? fmt::format("{} in {}", Quoted(chosen), name) : name,
          folder / (chosen + ".csv"), is_workbook};
}

}  // namespace pastdb::io
