pastdb_library(io .
  PUBLIC pastdb_model absl::time
  PRIVATE absl::strings PkgConfig::archive PkgConfig::uchardet PkgConfig::xxhash simdjson::simdjson ZLIB::ZLIB)

# The workloads are alike by design, down to their private names.
file(GLOB workloads workloads/*.cpp)
set_source_files_properties(${workloads} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
