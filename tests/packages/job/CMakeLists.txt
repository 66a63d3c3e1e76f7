# A user's project. It fetches pastdb from REPOSITORY, or else finds the installed VERSION.
cmake_minimum_required(VERSION 3.25)
project(ask LANGUAGES CXX)

if(REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(pastdb GIT_REPOSITORY ${REPOSITORY} GIT_TAG origin/HEAD)
  FetchContent_MakeAvailable(pastdb)
else()
  find_package(pastdb ${VERSION} REQUIRED)
endif()

add_executable(ask ask.cc)
target_link_libraries(ask PRIVATE pastdb::client)
