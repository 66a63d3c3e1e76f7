find_package(Catch2 CONFIG REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/tests/(fuzz|compatibility)/")
add_executable(pastdb_tests ${sources})
target_link_libraries(pastdb_tests
  PRIVATE pastdb_cli pastdb::client pastdb_fuzz_targets pastdb_protocol absl::strings Catch2::Catch2
    PkgConfig::archive PkgConfig::highway PkgConfig::rocksdb ZLIB::ZLIB)
target_compile_options(pastdb_tests PRIVATE -O1)
target_compile_definitions(pastdb_tests PRIVATE
  PASTDB_PROGRAM="$<TARGET_FILE:pastdb>" PASTDB_SOURCE="${PROJECT_SOURCE_DIR}"
  PASTDB_CMAKE="${CMAKE_COMMAND}")
# One test installs the C++ driver and builds a program with it.
set_source_files_properties(drivers/cpp/connection_test.cpp PROPERTIES COMPILE_DEFINITIONS
  "PASTDB_BUILD=\"${PROJECT_BINARY_DIR}\";\
PASTDB_COMPILER=\"${CMAKE_CXX_COMPILER}\";PASTDB_FLAGS=\"${CMAKE_CXX_FLAGS}\"")
set_source_files_properties(support/main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
add_dependencies(pastdb_tests pastdb)

# The program as a later release might be, for the test of an upgrade one node at a time.
add_executable(pastdb_later ../cli/main.cpp compatibility/later_release.cpp)
target_link_libraries(pastdb_later PRIVATE pastdb_cli)
target_link_options(pastdb_later PRIVATE LINKER:--wrap=_ZN6pastdb7ReleaseEv
  LINKER:--wrap=_ZN6pastdb7storage13MessageWriter5CloseEm
  LINKER:--wrap=_ZN6pastdb7storage13MessageWriter4TakeB5cxx11Ev)
set_target_properties(pastdb_later PROPERTIES UNITY_BUILD OFF)

include(Catch)
catch_discover_tests(pastdb_tests PROPERTIES TIMEOUT 1200)
