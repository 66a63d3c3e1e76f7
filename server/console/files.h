#pragma once

#include <optional>
#include <string_view>

// A file built from clients/web and embedded in the program.
namespace pastdb::server::console {

struct BuiltFile {
  std::string_view name;
  std::string_view content_type;
  std::string_view bytes;
};

inline constexpr std::string_view kHowToBuildIn =
    "this pastdb was built without its web console; build it with -DPASTDB_CONSOLE=ON";

bool IsBuiltIn();

std::optional<BuiltFile> FindFile(std::string_view name);

}  // namespace pastdb::server::console
