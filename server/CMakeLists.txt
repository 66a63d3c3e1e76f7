pastdb_library(server .
  PUBLIC pastdb_executor
  PRIVATE pastdb_protocol absl::strings Boost::json OpenSSL::SSL)
file(GLOB doors CONFIGURE_DEPENDS http/*.cpp tcp/*.cpp)
target_sources(pastdb_server PRIVATE ${doors})
