add_executable(pastdb_stream stream.cpp)
target_link_libraries(pastdb_stream PRIVATE pastdb::client)

add_executable(pastdb_sweep meetings/sweep.cpp)
target_compile_options(pastdb_sweep PRIVATE -O3)
target_link_libraries(pastdb_sweep PRIVATE Threads::Threads)

file(GLOB variants CONFIGURE_DEPENDS variants/*.cpp)
add_executable(pastdb_variants ${variants})
target_link_libraries(pastdb_variants PRIVATE pastdb_cluster PkgConfig::lz4 PkgConfig::snappy)
