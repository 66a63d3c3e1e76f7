pastdb_library(server .
  PUBLIC pastdb_engine
  PRIVATE pastdb_protocol pastdb_cluster absl::strings Boost::json OpenSSL::SSL)
# GCC 12 takes the allocation of Asio's coroutines for a mismatch, where it inlines only one half.
target_compile_options(pastdb_server PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-mismatched-new-delete>)
# It takes as long as a dozen others.
set_source_files_properties(gremlin/web_socket.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

set_source_files_properties(console/files.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(PASTDB_CONSOLE)
  include(${PROJECT_SOURCE_DIR}/clients/web/bundle.cmake)
  set_source_files_properties(console/files.cpp PROPERTIES
    COMPILE_DEFINITIONS PASTDB_CONSOLE_FOLDER="${console_folder}" OBJECT_DEPENDS "${console_files}")
endif()
