pastdb_library(parser . PUBLIC pastdb_model PRIVATE Boost::json)
