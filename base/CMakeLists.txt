pastdb_library(base .
  PUBLIC fmt::fmt absl::function_ref Threads::Threads
  PRIVATE absl::strings FastFloat::fast_float utf8cpp PkgConfig::xxhash)
set_source_files_properties(release.cpp PROPERTIES COMPILE_DEFINITIONS PASTDB_RELEASE="${PROJECT_VERSION}")
