pastdb_library(cli .
  PUBLIC pastdb_cluster pastdb_io pastdb_server
  PRIVATE pastdb_remote pastdb_protocol absl::strings CLI11::CLI11 PkgConfig::editline)

add_executable(pastdb main.cpp)
# The system's allocator takes a quarter of a short query's time. A sanitizer brings its own.
if(NOT CMAKE_CXX_FLAGS MATCHES -fsanitize)
  target_link_libraries(pastdb PRIVATE mimalloc)
endif()
target_link_libraries(pastdb PRIVATE pastdb_cli)
install(TARGETS pastdb RUNTIME COMPONENT program)
