pastdb_library(model . PUBLIC pastdb_base Boost::headers absl::time PRIVATE absl::strings PkgConfig::xxhash)
