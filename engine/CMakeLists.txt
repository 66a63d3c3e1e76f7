pastdb_library(engine . PUBLIC pastdb_executor PRIVATE PkgConfig::xxhash)
