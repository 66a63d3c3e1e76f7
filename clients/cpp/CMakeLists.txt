pastdb_library(remote remote PUBLIC pastdb_model PRIVATE pastdb_protocol OpenSSL::SSL)
