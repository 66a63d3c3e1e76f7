pastdb_library(cluster .
  PUBLIC pastdb_executor pastdb_protocol
  PRIVATE absl::strings Boost::json OpenSSL::Crypto)
