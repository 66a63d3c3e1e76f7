pastdb_library(server .
  PUBLIC pastdb_engine
  PRIVATE pastdb_protocol pastdb_cluster absl::strings Boost::json OpenSSL::SSL)
# GCC 12 takes the allocation of Asio's coroutines for a mismatch, where it inlines only one half.
target_compile_options(pastdb_server PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-mismatched-new-delete>)
# These go first, so that they share one unity batch and Asio is compiled once for all of them.
set(asio_users connection.cpp event_loop.cpp server.cpp http/http_connection.cpp tcp/tcp_connection.cpp)
list(TRANSFORM asio_users PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
get_target_property(sources pastdb_server SOURCES)
list(REMOVE_ITEM sources ${asio_users})
set_property(TARGET pastdb_server PROPERTY SOURCES ${asio_users} ${sources})
# It takes as long as a dozen others.
set_source_files_properties(gremlin/web_socket.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

set_source_files_properties(console/files.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(PASTDB_CONSOLE)
  include(${PROJECT_SOURCE_DIR}/clients/web/bundle.cmake)
  set_source_files_properties(console/files.cpp PROPERTIES
    COMPILE_DEFINITIONS PASTDB_CONSOLE_FOLDER="${console_folder}" OBJECT_DEPENDS "${console_files}")
endif()
