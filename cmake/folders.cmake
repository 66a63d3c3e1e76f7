# A folder may include only those before it.
set(folders
  base
  model
  parser
  storage/base storage/rocks storage/migration storage/catalog storage/runs storage/snapshots storage/edits
  storage/store storage/dump
  planner/plan planner/steps planner/rewrites planner
  executor/base executor/reading executor/spill executor/aggregates executor/traces executor/meetings
  executor/scalars executor/operators executor
  engine engine/backup engine/completion
  io/bytes io/values io/tables io/import io/results io/export io/workloads
  protocol
  cluster/part cluster/placement cluster/rounds cluster/network cluster/migration cluster
  server server/tcp server/gremlin server/console server/http
  clients/cpp/remote clients/cpp/include/pastdb/client clients/cpp/include/pastdb clients/cpp/driver
  cli cli/shell)

# The start of an include, and the folders that may have it.
set(kept
  "<rocksdb/ ^storage/rocks$"
  "<boost/spirit/ ^parser$"
  "<boost/geometry ^planner/plan$"
  "<re2/ ^planner/plan$"
  "<unicode/ ^executor/scalars$"
  "<boost/(asio|beast) ^(protocol|server|cluster/network)"
  "(<google/protobuf/|.protocol/pastdb.pb) ^(storage/base$|protocol|server/tcp|clients/cpp)")

# Those that hold all the others.
list(TRANSFORM folders REPLACE "/.*" "" OUTPUT_VARIABLE tops)
list(REMOVE_DUPLICATES tops)
list(TRANSFORM tops REPLACE "^clients$" "clients/cpp")
