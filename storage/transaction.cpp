#include "storage/transaction.h"

#include <algorithm>

#include "model/limits.h"
#include "storage/column_codec.h"
#include "storage/object_list.h"

namespace pastdb::storage {
namespace {

std::string_view CheckedKey(const Column& keys, std::size_t row) {
  const std::string_view key = keys.type(row) == Type::kText ? keys.text(row) : "";
  if (key.empty() || key.size() > limits::kKeyBytes) [[unlikely]] {
    FailInput("a key must be text of 1 to {} bytes, but is {}", limits::kKeyBytes, Quoted(key));
  }
  return key;
}

const std::optional<Point>& CheckedPoint(const std::vector<std::optional<Point>>& points,
                                         std::size_t row) {
  static constexpr std::optional<Point> kNone;
  const std::optional<Point>& point = points.empty() ? kNone : points[row];
  if (point && !point->valid()) [[unlikely]] {
    FailInput("{},{} is not a latitude and a longitude in degrees", point->lat, point->lon);
  }
  return point;
}

template <typename Add>
void ForEachRow(std::size_t size, Add add) {
  std::size_t row = 0;
  try {
    for (; row < size; ++row) add(row);
  } catch (const Error& error) {
    if (error.error_class() == ErrorClass::kInput) throw RowError(error, row);
    throw;
  }
}

// Adds `name` to `names` if it is new.
PropertyId IdOfProperty(const std::string& name, bool is_reserved,
                        std::vector<std::string>& names) {
  if (is_reserved) FailInput("a property cannot be called {}; give it another name", Quoted(name));
  const auto id = static_cast<PropertyId>(std::ranges::find(names, name) - names.begin());
  if (id < names.size()) return id;
  if (id == limits::kPropertyNames) {
    FailInput(
        "a database holds at most {} names of properties for edges, and as many for vertices; "
        "leave some columns out, as with --keep",
        limits::kPropertyNames);
  }
  names.push_back(name);
  return id;
}

}  // namespace

Transaction::Transaction(Store& store, std::size_t memory_bytes)
    : store_(store),
      turn_(store.transaction_mutex_),
      base_(store.Current()),
      totals_(base_->contents().totals),
      changes_(store.key_values_, memory_bytes / 4),
      objects_(store.key_values_, memory_bytes),
      locations_(base_->contents().locations),
      edges_(store.run_writer_, store.settings_, memory_bytes) {
  Check(store.mode_ != OpenMode::kRead, "a database that is open for writing");
}

void Transaction::Add(EdgeBatch batch, MovedLocations policy) {
  Edges edges{Buffer<ObjectId>(batch.size()), std::move(batch.times)};
  edges.locations.resize(edges.size());
  ForEachRow(edges.size(), [&](std::size_t row) {
    if (!TimeRange().Contains(edges.times[row]))
      FailInput("a time must lie in the years 1 to 9999");
    edges.objects[row] = objects_.IdOf(CheckedKey(batch.objects, row));
    const std::optional<Point>& point = CheckedPoint(batch.points, row);
    edges.locations[row] = point && batch.locations.type(row) == Type::kAbsent
                               ? RawPointId(*point)
                               : locations_.OfEdge(CheckedKey(batch.locations, row), point, policy);
  });
  std::vector<PropertyId> properties;
  for (Field& property : batch.properties) {
    properties.push_back(IdOfProperty(property.name, IsReservedEdgeProperty(property.name),
                                      totals_.edge_properties));
    edges.properties.push_back(std::move(property.column));
  }
  edges_.Add(edges, properties, *locations_.table());
}

void Transaction::Add(const VertexBatch& batch) {
  for (const Field& property : batch.properties) {
    IdOfProperty(property.name, IsReservedVertexProperty(batch.label, property.name),
                 totals_.vertex_properties);
  }
  ForEachRow(batch.size(), [&](std::size_t row) {
    const std::string_view key = CheckedKey(batch.keys, row);
    const VertexId id = batch.label == Label::kObject
                            ? objects_.IdOf(key)
                            : locations_.OfVertex(key, CheckedPoint(batch.points, row));
    if (batch.label == Label::kObject) table_objects_.push_back(GroupOfObject(id));
    for (const Field& property : batch.properties) {
      if (property.column.type(row) == Type::kAbsent) continue;
      std::string value;
      EncodeValue(property.column, row, value);
      changes_.Put(VertexPropertyKey(batch.label, id, property.name), std::move(value));
    }
  });
}

void Transaction::AddReceipt(std::string_view receipt) {
  changes_.Put(RecordKey(Record::kReceipt, receipt), "");
}

// The new runs already have their objects in order, so no set of them is held in memory.
std::uint64_t Transaction::ListObjects(std::span<const ListedRun> runs) {
  std::ranges::sort(table_objects_);
  table_objects_.push_back(kEndOfGroups);
  EdgeReader reader(store_.key_values_.Latest(Family::kPages), runs, Order::kKT, {});
  ObjectListWriter list(base_->catalog(), changes_);
  auto from_table = table_objects_.begin();
  for (Group group = reader.NextGroup(0);; group = reader.NextGroup(group + 1)) {
    while (*from_table < group) list.Add(*from_table++);
    if (group == kEndOfGroups) return list.Finish();
    list.Add(group);
  }
}

CommitReport Transaction::Commit() {
  CommitReport report{.new_named_locations = locations_.table()->size() - base_->locations().size(),
                      .moves = locations_.moves()};
  ++totals_.commit;
  std::vector<ListedRun> runs;
  for (auto& run : edges_.Finish(*locations_.table())) {
    report.edges += run->summary().edges;
    const ListedRun& listed = runs.emplace_back(ListedRun{std::move(run), totals_.commit});
    changes_.Put(listed.Key(), listed.Encode());
  }
  report.new_objects = ListObjects(runs);
  totals_.objects += report.new_objects;
  changes_.Put(RecordKey(Record::kTotals), totals_.Encode());
  locations_.Save(changes_);
  objects_.Save();
  store_.Publish(changes_, [&](Contents& contents) {
    contents.totals = totals_;
    contents.locations = locations_.table();
    contents.runs.insert(contents.runs.end(), runs.begin(), runs.end());
  });
  base_.reset();
  return report;
}

}  // namespace pastdb::storage
