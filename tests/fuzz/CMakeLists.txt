pastdb_library(fuzz_targets .
  PRIVATE pastdb_io pastdb_protocol pastdb_server absl::strings PkgConfig::archive)
target_compile_definitions(pastdb_fuzz_targets PRIVATE PASTDB_SOURCE="${PROJECT_SOURCE_DIR}")
target_compile_options(pastdb_fuzz_targets PRIVATE -O1)

add_executable(pastdb_fuzz main.cpp)
target_link_libraries(pastdb_fuzz PRIVATE pastdb_model pastdb_fuzz_targets)
if(PASTDB_FUZZER)
  target_link_options(pastdb_fuzz PRIVATE -fsanitize=fuzzer)
else()
  # Without libFuzzer this program is never run. It is built for the warnings, and to check that it
  # links.
  target_link_options(pastdb_fuzz PRIVATE LINKER:--defsym=main=LLVMFuzzerInitialize)
  set_target_properties(pastdb_fuzz PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
endif()
