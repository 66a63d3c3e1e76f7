pastdb_library(model .
  PUBLIC Boost::headers fmt::fmt absl::function_ref absl::time Threads::Threads
  PRIVATE absl::strings FastFloat::fast_float utf8cpp PkgConfig::xxhash)
set_source_files_properties(release.cpp PROPERTIES COMPILE_DEFINITIONS PASTDB_RELEASE="${PROJECT_VERSION}")
