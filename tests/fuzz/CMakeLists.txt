pastdb_library(fuzz_targets .
  PRIVATE pastdb_files pastdb_protocol pastdb_server absl::strings PkgConfig::archive)
target_compile_definitions(pastdb_fuzz_targets PRIVATE PASTDB_SOURCE="${PROJECT_SOURCE_DIR}")
target_compile_options(pastdb_fuzz_targets PRIVATE -O1)

# Without libFuzzer it is only compiled, for the warnings and clang-tidy.
add_library(pastdb_fuzz_main OBJECT main.cpp)
target_link_libraries(pastdb_fuzz_main PRIVATE pastdb_model)

if(PASTDB_FUZZER)
  add_executable(pastdb_fuzz)
  target_link_libraries(pastdb_fuzz PRIVATE pastdb_fuzz_main pastdb_fuzz_targets)
  target_link_options(pastdb_fuzz PRIVATE -fsanitize=fuzzer)
endif()
