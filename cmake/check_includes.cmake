# Fails if a file includes one from a later folder, or a library outside the folders that keep it.
# Run it as: cmake -DROOT=FOLDER -P check_includes.cmake
cmake_minimum_required(VERSION 3.25)

set(folders
  model
  parser
  storage/base storage/rocks storage/catalog storage/runs storage/snapshots storage/edits
  storage/store storage/part storage/backup
  planner/plan planner/steps planner/rewrites planner
  executor/base executor/reading executor/meetings executor/operators executor
  protocol
  cluster/placement cluster/rounds cluster/network cluster
  server server/completion server/tcp server/gremlin server/console server/http
  clients/cpp/remote clients/cpp/include/pastdb/client clients/cpp/include/pastdb clients/cpp/driver
  clients/files clients/workloads clients/cli clients/cli/shell)

# The start of an include, and the folders that may have it.
set(kept
  "<rocksdb/ ^storage/rocks$"
  "<boost/spirit/ ^parser$"
  "<boost/geometry ^planner/plan$"
  "<boost/(asio|beast) ^(server|cluster/network)"
  "(<google/protobuf/|.protocol/pastdb.pb) ^(protocol|server/tcp|clients/cpp)")

set(faults "")
function(check_include file folder included)
  foreach(rule IN LISTS kept)
    separate_arguments(rule)
    list(POP_FRONT rule library keepers)
    if(included MATCHES "^${library}" AND NOT folder MATCHES "${keepers}")
      string(APPEND faults "  ${file} includes ${included}, which belongs in ${keepers}\n")
    endif()
  endforeach()
  if(included MATCHES "^\"(.*)/[^/]*\"$")
    list(FIND folders ${CMAKE_MATCH_1} theirs)
    list(FIND folders ${folder} ours)
    if(theirs GREATER ours)
      string(APPEND faults "  ${file} includes ${included}, from a later folder\n")
    endif()
  endif()
  return(PROPAGATE faults)
endfunction()

list(TRANSFORM folders REPLACE "/.*" "" OUTPUT_VARIABLE tops)
list(REMOVE_DUPLICATES tops)
list(TRANSFORM tops REPLACE "^clients$" "clients/cli;clients/cpp;clients/files;clients/workloads")
foreach(top IN LISTS tops)
  file(GLOB_RECURSE files RELATIVE ${ROOT} ${ROOT}/${top}/*.h ${ROOT}/${top}/*.cpp)
  foreach(file IN LISTS files)
    cmake_path(GET file PARENT_PATH folder)
    if(NOT folder IN_LIST folders)
      string(APPEND faults "  ${file} is in a folder that has no place in the order\n")
      continue()
    endif()
    file(STRINGS ${ROOT}/${file} lines REGEX "^#include ")
    foreach(line IN LISTS lines)
      string(REGEX MATCH "[<\"][^>\"]*[>\"]" included "${line}")
      check_include(${file} ${folder} "${included}")
    endforeach()
  endforeach()
endforeach()

if(faults)
  message(FATAL_ERROR "Move the code, or change cmake/check_includes.cmake:\n${faults}")
endif()
