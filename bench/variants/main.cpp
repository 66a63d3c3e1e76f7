#include <cstdio>
#include <exception>
#include <string>
#include <vector>

#include "bench/variants/jobs.h"
#include "storage/store/store.h"

namespace pastdb::variants {
namespace {

constexpr std::string_view kUsage = R"(usage: pastdb_variants pruning|mappings DB FROM TO KEY...
       pastdb_variants layouts DB PROPERTIES SCRATCH_FOLDER
       pastdb_variants compressors DB)";

Micros TimeArgument(const std::string& text) {
  const auto instant = ParseInstant(text);
  if (!instant) FailInput("{} is not a time", text);
  return instant->micros;
}

void RunJob(std::span<const std::string> words) {
  if (words.size() < 2) FailInput("{}", kUsage);
  const std::string& job = words[0];
  if (job == "compressors") return CompareCompressors(words[1]);
  const storage::Store store(words[1], storage::OpenMode::kRead);
  const auto snapshot = store.Current();
  if (job == "layouts" && words.size() == 4)
    return CompareLayouts(*snapshot, std::stoul(words[2]), words[3]);
  if ((job != "pruning" && job != "mappings") || words.size() < 5) FailInput("{}", kUsage);
  const auto compare = job == "pruning" ? ComparePruning : CompareMappings;
  compare(*snapshot, {TimeArgument(words[2]), TimeArgument(words[3])}, words.subspan(4));
}

}  // namespace
}  // namespace pastdb::variants

int main(int count, char** arguments) try {
  pastdb::variants::RunJob(std::vector<std::string>(arguments + 1, arguments + count));
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
