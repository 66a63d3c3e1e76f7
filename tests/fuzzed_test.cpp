#include <filesystem>

#include "tests/fuzz/targets.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

TEST_CASE("Each fuzz target takes its seeds, and every input that has once failed") {
  std::size_t finds = 0;
  for (const fuzz::Target* target : fuzz::kTargets) {
    Lines inputs = target->seeds();
    const auto found = std::filesystem::path(PASTDB_SOURCE "/tests/fuzz/found") / target->name;
    std::error_code none;
    for (const auto& file : std::filesystem::directory_iterator(found, none)) {
      inputs.push_back(ReadFile(file.path()));
      ++finds;
    }
    for (const std::string& input : inputs) {
      INFO(target->name << ": " << Printable(input));
      CHECK_NOTHROW(target->run(input));
    }
  }
  CHECK(finds > 0);
}

}  // namespace
}  // namespace pastdb::testing
