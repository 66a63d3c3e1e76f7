// The build's check of which folder may include which.

#include "tests/support/program.h"
#include "tests/support/testing.h"

namespace pastdb::testing {
namespace {

Outcome CheckIncludes(const std::filesystem::path& file, const std::string& included) {
  const ScratchFolder root;
  std::filesystem::create_directories(root / file.parent_path().native());
  WriteFile(root / file.native(), "#include " + included + "\n");
  const Lines arguments{"-DROOT=" + root / "", "-P", PASTDB_SOURCE "/cmake/check_includes.cmake"};
  return Program(root.path(), arguments, {}, PASTDB_CMAKE).Wait();
}

TEST_CASE("The build refuses an include that goes against the order of the folders") {
  CHECK(CheckIncludes("storage/runs/a.h", R"("storage/base/b.h")").status == 0);
  CHECK(CheckIncludes("storage/rocks/a.cpp", "<rocksdb/db.h>").status == 0);
  CHECK_THAT(CheckIncludes("storage/base/a.h", R"("storage/runs/b.h")").err,
             Contains("from a later folder"));
  CHECK_THAT(CheckIncludes("io/tables/a.cpp", R"("cli/b.h")").err, Contains("from a later folder"));
  CHECK_THAT(CheckIncludes("planner/a.cpp", "<rocksdb/db.h>").err, Contains("belongs in"));
  CHECK_THAT(CheckIncludes("storage/other/a.cpp", "<vector>").err, Contains("has no place"));
}

}  // namespace
}  // namespace pastdb::testing
