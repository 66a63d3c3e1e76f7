pastdb_library(storage .
  PUBLIC pastdb_model
  PRIVATE PkgConfig::highway PkgConfig::lz4 PkgConfig::rocksdb PkgConfig::snappy PkgConfig::xxhash)
