pastdb_library(server . PUBLIC pastdb_executor)
