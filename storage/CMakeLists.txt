pastdb_library(storage .
  PUBLIC pastdb_model
  PRIVATE PkgConfig::highway PkgConfig::lz4 PkgConfig::rocksdb PkgConfig::snappy PkgConfig::xxhash
          OpenSSL::Crypto protobuf::libprotobuf-lite)
# The tests have the linker wrap calls into wire.cpp, which it can do only between object files.
set_source_files_properties(base/kernels.cpp base/wire.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
