// libFuzzer's entry points. PASTDB_FUZZ names the target, and the first argument that is no flag is
// the folder of its corpus, or one input to replay.

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <span>

#include "tests/fuzz/targets.h"
#include "tests/support/whole_files.h"

namespace {

const pastdb::fuzz::Target& ChosenTarget() {
  using pastdb::fuzz::kTargets;
  static const auto* const chosen = [] {
    const char* name = std::getenv("PASTDB_FUZZ");
    return std::ranges::find(kTargets, name == nullptr ? "" : name, &pastdb::fuzz::Target::name);
  }();
  if (chosen == kTargets.end()) pastdb::FailInput("set PASTDB_FUZZ to the name of a target");
  return **chosen;
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(const int* count, char*** arguments) {
  const std::span words(*arguments + 1, *count - 1);
  const auto corpus = std::ranges::find_if(words, [](const char* word) { return word[0] != '-'; });
  if (corpus != words.end() && std::filesystem::is_directory(*corpus)) {
    int number = 0;
    for (const std::string& seed : ChosenTarget().seeds())
      pastdb::testing::WriteFile(fmt::format("{}/seed-{}", *corpus, ++number), seed);
  }
  setenv("PATH", "", 1);  // GDAL's program is slow to start, and not ours to fuzz.
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  ChosenTarget().run({reinterpret_cast<const char*>(data), size});
  return 0;
}
