pastdb_library(executor . PUBLIC pastdb_planner)
