pastdb_library(storage .
  PUBLIC pastdb_model
  PRIVATE PkgConfig::highway PkgConfig::lz4 PkgConfig::rocksdb PkgConfig::snappy PkgConfig::xxhash)
set_source_files_properties(base/kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
