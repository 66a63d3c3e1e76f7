cmake_minimum_required(VERSION 3.25)
project(pastdb VERSION 1.0.0 LANGUAGES CXX)

include(cmake/toolchain.cmake)
include(cmake/dependencies.cmake)

# Inside another project, pastdb is only its C++ driver.
if(NOT PROJECT_IS_TOP_LEVEL)
  add_subdirectory(model)
  add_subdirectory(protocol)
  add_subdirectory(clients/cpp)
  return()
endif()

option(PASTDB_TESTS "Build the tests" OFF)
option(PASTDB_CONSOLE "Build the web console into the program, which needs Node.js and npm" ON)
option(PASTDB_FUZZER "Build the fuzzer, as the preset fuzz does" OFF)

# A folder may use only those before it.
add_subdirectory(model)
add_subdirectory(parser)
add_subdirectory(storage)
add_subdirectory(planner)
add_subdirectory(executor)
add_subdirectory(protocol)
add_subdirectory(cluster)
add_subdirectory(server)
add_subdirectory(clients)
add_subdirectory(packaging)

include(cmake/folder_order.cmake)

if(PASTDB_TESTS OR PASTDB_FUZZER)
  add_subdirectory(tests/fuzz)
endif()
if(PASTDB_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
