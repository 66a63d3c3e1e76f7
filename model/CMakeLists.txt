pastdb_library(model .
  PUBLIC Boost::headers fmt::fmt absl::function_ref Threads::Threads
  PRIVATE absl::strings FastFloat::fast_float utf8cpp PkgConfig::xxhash)
