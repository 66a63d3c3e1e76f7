pastdb_library(planner . PUBLIC pastdb_parser pastdb_storage PRIVATE PkgConfig::re2)
# Boost.Geometry takes as long as a dozen others.
set_source_files_properties(plan/outline.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
