#include <array>
#include <filesystem>
#include <fstream>

#include <fmt/format.h>

#include "base/text.h"
#include "cli/commands.h"
#include "cli/terminal.h"
#include "model/json.h"

namespace pastdb::cli {
namespace {

namespace fs = std::filesystem;

constexpr std::array kFileNames{"events.csv", "locations.csv", "answers.jsonl"};

template <typename Write>
void WriteFile(const fs::path& path, const Write& write) {
  std::ofstream file(path, std::ios::binary);
  const auto check = [&] {
    if (!file)
      Fail(ErrorClass::kRetry, "cannot write {}: {}", Quoted(path.native()), SystemErrorText());
  };
  write([&](std::string_view text) {
    file << text;
    check();
  });
  file.close();
  check();
}

}  // namespace

void WriteWorkload(const io::workloads::Workload& workload, const std::string& folder) {
  const fs::path root(folder);
  for (const char* name : kFileNames) {
    if (fs::exists(root / name))
      FailInput("{} exists; remove it, or name another folder", Quoted((root / name).native()));
  }
  fs::create_directories(root);
  WriteFile(root / kFileNames[0], workload.write_events);
  WriteFile(root / kFileNames[1], [&](const io::workloads::TextSink& write) {
    write("location,lat,lon\n");
    for (const auto& [key, point] : workload.locations)
      write(fmt::format("{},{:.6f},{:.6f}\n", key, point.lat, point.lon));
  });
  WriteFile(root / kFileNames[2], [&](const io::workloads::TextSink& write) {
    for (const io::workloads::PlantedAnswer& answer : workload.answers) {
      std::string line;
      JsonWriter json(line);
      json.BeginObject().Key("about").String(answer.about).Key("query").String(answer.query);
      json.Key("results").BeginArray();
      for (const std::string& result : answer.results) json.Raw(result);
      json.EndArray().EndObject();
      write(line + '\n');
    }
  });
}

void Generate(const io::workloads::Workload& workload, const std::string& folder) {
  if (folder == "-") return workload.write_events(PrintResults);
  WriteWorkload(workload, folder);
  const fs::path root(folder);
  Say("Wrote {} in {}.", fmt::join(kFileNames, ", "), Quoted(folder));
  Say("Try: {} import db {} --locations {}", ProgramName(),
      ShellQuoted((root / kFileNames[0]).native()), ShellQuoted((root / kFileNames[1]).native()));
}

}  // namespace pastdb::cli
