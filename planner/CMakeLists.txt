pastdb_library(planner . PUBLIC pastdb_parser pastdb_storage)
