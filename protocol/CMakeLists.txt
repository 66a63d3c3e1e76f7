add_custom_command(OUTPUT pastdb.pb.cc pastdb.pb.h
  COMMAND protobuf::protoc -I ${PROJECT_SOURCE_DIR} --cpp_out ${PROJECT_BINARY_DIR}
          ${CMAKE_CURRENT_SOURCE_DIR}/pastdb.proto
  DEPENDS pastdb.proto)

pastdb_library(protocol . PUBLIC pastdb_model protobuf::libprotobuf-lite PRIVATE absl::strings OpenSSL::SSL)
target_sources(pastdb_protocol PRIVATE pastdb.pb.cc pastdb.pb.h)
target_include_directories(pastdb_protocol SYSTEM PUBLIC ${PROJECT_BINARY_DIR})
set_source_files_properties(pastdb.pb.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
