pastdb_library(executor . PUBLIC pastdb_planner PRIVATE PkgConfig::icu utf8cpp)
