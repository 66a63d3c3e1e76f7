add_subdirectory(cpp)

pastdb_library(files files
  PUBLIC pastdb_model absl::time
  PRIVATE absl::strings PkgConfig::archive PkgConfig::uchardet PkgConfig::xxhash simdjson::simdjson ZLIB::ZLIB)
pastdb_library(workloads workloads PUBLIC pastdb_model)
set_target_properties(pastdb_workloads PROPERTIES UNITY_BUILD OFF)  # Alike by design, names too.
pastdb_library(cli cli
  PUBLIC pastdb_cluster pastdb_files pastdb_server pastdb_workloads
  PRIVATE pastdb_remote pastdb_protocol absl::strings CLI11::CLI11 PkgConfig::editline)

add_executable(pastdb cli/main.cpp)
# The system's allocator takes a quarter of a short query's time. A sanitizer brings its own.
if(NOT CMAKE_CXX_FLAGS MATCHES -fsanitize)
  target_link_libraries(pastdb PRIVATE mimalloc)
endif()
target_link_libraries(pastdb PRIVATE pastdb_cli)
install(TARGETS pastdb RUNTIME COMPONENT program)
