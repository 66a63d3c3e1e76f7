set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
# The C++ driver is a shared library that holds the model and the protocol, and shows neither.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # The vector loops of -O3, without the rest of its build time.
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -ftree-vectorize -fvect-cost-model=dynamic -DNDEBUG")
endif()

# Reading headers is most of the time of a build and of clang-tidy, so a folder's files are compiled
# a dozen at once. Their private names must therefore differ.
set(CMAKE_UNITY_BUILD_BATCH_SIZE 12)

# A parent project picks its own tools, and what is cached here would reach its targets too.
if(PROJECT_IS_TOP_LEVEL)
  option(CMAKE_UNITY_BUILD "Compile several files at once" ON)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

  find_program(CCACHE ccache)
  if(CCACHE)
    set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
  endif()

  include(CheckLinkerFlag)
  check_linker_flag(CXX -fuse-ld=mold HAVE_MOLD)
  if(HAVE_MOLD)
    add_link_options(-fuse-ld=mold)
  endif()
elseif(NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)
endif()
add_link_options(LINKER:--as-needed)

# Without fused multiply-add, a distance is the same in scalar code, on every SIMD target and in
# the bounds that prune, so all plans agree even on a threshold's border.
add_compile_options(-ffp-contract=off)

# Members with no initialiser are meant to be empty. GCC 12 reports false overlaps and unset reads
# inside std::string and std::variant.
add_compile_options(-Wall -Wextra -Wno-missing-field-initializers
                    "$<$<CXX_COMPILER_ID:GNU>:-Wno-restrict;-Wno-maybe-uninitialized>")

# A library of every source file under the current folder's `directory`.
function(pastdb_library name directory)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${directory}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(pastdb_${name} STATIC ${sources})
  target_include_directories(pastdb_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_link_libraries(pastdb_${name} ${ARGN})
endfunction()
