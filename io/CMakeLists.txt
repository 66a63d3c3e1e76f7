pastdb_library(files files
  PUBLIC pastdb_model absl::time
  PRIVATE absl::strings PkgConfig::archive PkgConfig::uchardet PkgConfig::xxhash simdjson::simdjson ZLIB::ZLIB)
pastdb_library(workloads workloads PUBLIC pastdb_model)
set_target_properties(pastdb_workloads PROPERTIES UNITY_BUILD OFF)  # Alike by design, names too.
pastdb_library(results results PUBLIC pastdb_model)
