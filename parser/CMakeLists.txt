pastdb_library(parser . PUBLIC pastdb_model PRIVATE absl::strings Boost::json)
