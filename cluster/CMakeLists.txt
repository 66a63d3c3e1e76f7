pastdb_library(cluster .
  PUBLIC pastdb_executor pastdb_protocol
  PRIVATE absl::strings Boost::json OpenSSL::Crypto)
file(GLOB parts CONFIGURE_DEPENDS placement/*.cpp rounds/*.cpp network/*.cpp)
target_sources(pastdb_cluster PRIVATE ${parts})
