add_executable(pastdb_stream stream.cpp)
target_link_libraries(pastdb_stream PRIVATE pastdb::client)
