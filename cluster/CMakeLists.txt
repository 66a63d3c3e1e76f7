pastdb_library(cluster .
  PUBLIC pastdb_engine pastdb_protocol
  PRIVATE absl::strings Boost::json OpenSSL::Crypto)
