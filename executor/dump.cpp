// Implements Service::Dump. Each node cuts its own data into pieces, and the node that got the
// request forwards them.

#include "storage/dump/dump.h"

#include "executor/executor.h"
#include "executor/reading/directory.h"
#include "executor/reading/remote_tasks.h"
#include "model/limits.h"
#include "storage/base/column_codec.h"
#include "storage/base/page.h"
#include "storage/catalog/object_list.h"

namespace pastdb::executor {
namespace {

constexpr std::size_t kDumpedBytes = 1 << 20;

// Collects vertices with their properties. Vertices must be added in the order of their records.
class VertexTable {
 public:
  VertexTable(const storage::View& catalog, Label label)
      : cursor_(catalog.NewCursor()), batch_{label} {
    is_on_ = cursor_.Seek(storage::VertexPropertyKey(label, 0, ""));
  }

  // Content-defined chunking: a new vertex changes only the piece that it falls in.
  bool IsDue() const {
    constexpr std::size_t kUsualRows = 4096;
    return bytes_ > 4 * kDumpedBytes ||
           TextHash()(batch_.keys.text(batch_.size() - 1)) % kUsualRows == 0;
  }

  bool empty() const { return batch_.size() == 0; }

  void Add(VertexId id, std::string_view key, const std::optional<Point>& point = {}) {
    const std::size_t row = batch_.size();
    batch_.keys.AppendText(key);
    if (batch_.label == Label::kLocation) batch_.points.push_back(point);
    bytes_ += key.size() + (sizeof(std::uint64_t) * batch_.properties.size());
    const std::string prefix = storage::VertexPropertyKey(batch_.label, id, "");
    if (is_on_ && cursor_.key() < prefix) is_on_ = cursor_.Seek(prefix);
    for (; is_on_ && cursor_.key().starts_with(prefix); is_on_ = cursor_.Next()) {
      const std::string_view name = cursor_.key().substr(prefix.size());
      auto field = std::ranges::find(batch_.properties, name, &Field::name);
      if (field == batch_.properties.end())
        field = batch_.properties.insert(field, {std::string(name)});
      field->column.Resize(row);
      field->column.Append(storage::DecodeValue(cursor_.value()));
      bytes_ += cursor_.value().size();
    }
  }

  VertexBatch Take() {
    for (Field& property : batch_.properties) property.column.Resize(batch_.size());
    bytes_ = 0;
    return std::exchange(batch_, {batch_.label});
  }

 private:
  storage::Cursor cursor_;
  bool is_on_ = false;
  VertexBatch batch_;
  std::size_t bytes_ = 0;
};

void DumpLocations(const storage::Snapshot& snapshot, const DumpSink& take) {
  const storage::LocationTable& locations = snapshot.locations();
  VertexTable table(snapshot.catalog(), Label::kLocation);
  Buffer<LocationId> ids;
  const auto flush = [&] {
    take(storage::PackPiece(storage::DumpedLocations{std::exchange(ids, {}), table.Take()}));
  };
  for (LocationId id = 0; id < locations.size(); ++id) {
    if (locations.IsDropped(id)) continue;
    ids.push_back(id);
    table.Add(id, locations.KeyOf(id), locations.PointOf(id));
    if (table.IsDue()) flush();
  }
  if (!table.empty()) flush();
}

void DumpReceipts(const storage::Snapshot& snapshot, const DumpSink& take) {
  constexpr std::size_t kInAPiece = 1000;
  ReceiptNotes all = snapshot.Receipts("");
  while (!all.empty()) {
    ReceiptNotes some;
    while (!all.empty() && some.size() < kInAPiece) some.insert(all.extract(all.begin()));
    take(storage::PackPiece(some));
  }
}

// Splits the edges of one order in one span into pieces by TRU. Works row by row, so that piece
// boundaries do not depend on how the edges happen to be read.
class EdgePacker {
 public:
  EdgePacker(Context& context, storage::Order order,
             std::span<const storage::PropertyId> properties, Send<DumpEdges> send)
      : context_(context),
        order_(order),
        properties_(properties),
        send_(send),
        keys_(context.snapshot().catalog()) {}

  void Add(const storage::Edges& edges) {
    constexpr std::size_t kMostEdges = limits::kPageEdges / 2;
    const std::size_t most_edges =
        std::min(kMostEdges, kDumpedBytes / (1 + (2 * properties_.size())));
    const Micros tru = context_.snapshot().settings().tru;
    context_.CheckAlive();
    for (RowIndex row = 0; row < edges.size(); ++row) {
      Pile& pile =
          piles_[static_cast<std::uint64_t>(FloorDivide(edges.times[row], tru)) % piles_.size()];
      pile.rows.push_back(row);
      if (const ObjectId id = edges.objects[row];
          InDictionary(id) && std::exchange(pile.last_named, id) != id)
        order_ == storage::Order::kKT ? pile.keys.AppendText(keys_.KeyOf(id))
                                      : pile.keys.AppendWord(Type::kObject, id);
      if (!InDictionary(edges.objects[row])) pile.last_named = 0;
      for (const Column& column : edges.properties)
        pile.bytes += column.type(row) == Type::kText ? column.text(row).size() : 0;
      if (pile.edges.size() + pile.rows.size() < most_edges && pile.bytes < kDumpedBytes) continue;
      pile.edges.AppendRows(edges, pile.rows);
      Flush(pile);
    }
    for (Pile& pile : piles_) {
      if (!pile.rows.empty()) pile.edges.AppendRows(edges, pile.rows);
      pile.rows.clear();
    }
  }

  void Finish() {
    for (Pile& pile : piles_) Flush(pile);
  }

 private:
  struct Pile {
    storage::Edges edges;
    Buffer<RowIndex> rows;    // Rows not yet appended to `edges`.
    Column keys;              // In ST, object ids instead, since their keys may be on other nodes.
    ObjectId last_named = 0;  // The last edge's object, if it is in the dictionary.
    std::size_t bytes = 0;    // The size of the text.
  };

  void Flush(Pile& full) {
    Pile pile = std::exchange(full, {});
    if (pile.edges.empty()) return;
    const Buffer<storage::Group> groups =
        context_.locations().GroupsOf(storage::Order::kKT, pile.edges);
    storage::DumpedEdges dumped{EncodePage(storage::Order::kKT, groups, pile.edges),
                                order_ == storage::Order::kKT
                                    ? std::move(pile.keys)
                                    : ReadVertices(context_, pile.keys, "key")};
    for (std::size_t i = 0; i < properties_.size(); ++i) {
      if (pile.edges.properties[i].AllOf(Type::kAbsent)) continue;
      dumped.properties.push_back(properties_[i]);
      dumped.columns.push_back(std::move(pile.edges.properties[i]));
    }
    DumpPiece piece = storage::PackPiece(std::move(dumped), groups.size());
    // Far from the present, many TRUs share one pile, whose pieces must keep their order.
    const storage::Span span = context_.snapshot().settings().SpanOf(pile.edges.times.front());
    piece.tru = (span * storage::kTrusInSpan) + (&full - piles_.data());
    send_(std::move(piece));
  }

  Context& context_;
  storage::Order order_;
  std::span<const storage::PropertyId> properties_;
  Send<DumpEdges> send_;
  storage::KeyWalker keys_;
  std::array<Pile, storage::kTrusInSpan> piles_;
};

}  // namespace

std::uint64_t Run(const DumpObjects& /*task*/, Context& context, Send<DumpObjects> send) {
  const storage::View& catalog = context.snapshot().catalog();
  VertexTable table(catalog, Label::kObject);
  storage::KeyWalker keys(catalog);
  const auto flush = [&] { send(storage::PackPiece(storage::DumpedObjects{table.Take()})); };
  storage::ForEachObject(catalog, 0, kSlotCount, [&](const Buffer<storage::Group>& groups) {
    context.CheckAlive();
    const Slot slot = storage::PartitionOf(storage::Order::kKT, groups.front());
    if (context.peers().PrimaryOf(storage::Order::kKT, slot) != context.peers().self()) return true;
    for (const storage::Group group : groups) {
      const ObjectId id = storage::ObjectOfGroup(group);
      InDictionary(id) ? table.Add(id, keys.KeyOf(id))
                       : table.Add(id, std::to_string(IntegerKeyOf(id)));
      if (table.IsDue()) flush();
    }
    return true;
  });
  if (!table.empty()) flush();
  return 0;
}

std::uint64_t Run(const DumpEdges& task, Context& context, Send<DumpEdges> send) {
  const std::vector<storage::PropertyId> properties = context.snapshot().PropertiesIn(task.window);
  const Peers& peers = context.peers();
  for (const storage::Order order : storage::kOrders) {
    if (order == storage::Order::kST && !peers.FallsBack(storage::Order::kKT)) break;
    EdgePacker packer(context, order, properties, send);
    context.snapshot()
        .ReadCells(order, peers.CellsToRead(storage::Order::kKT), task.window, properties)
        .Scan({}, [&](const storage::Edges& edges) { packer.Add(edges); });
    packer.Finish();
  }
  return 0;
}

void Dump(const DumpRequest& request, const storage::Snapshot& snapshot, const Peers& peers,
          const std::stop_token& stop, const DumpSink& take) {
  const DumpSink pass_on = [&](DumpPiece piece) {
    if (request.known.contains(piece.digest)) piece.bytes.clear();
    take(std::move(piece));
  };
  const QueryOptions options{.cancel = stop};
  const planner::Plan no_plan;
  Context context(snapshot, peers, options, no_plan);
  const auto ask_all = [&]<typename RemoteTask>(const RemoteTask& task) {
    for (const NodeId node : peers.nodes()) Ask<RemoteTask>(context, node, task, stop, pass_on);
  };
  const storage::Totals& totals = snapshot.contents().totals;
  pass_on(storage::PackPiece(storage::DumpHead{storage::kFormatVersion, snapshot.settings(),
                                               totals.edge_properties, totals.vertex_properties}));
  DumpLocations(snapshot, pass_on);
  if (request.has_objects) ask_all(DumpObjects());
  std::set<storage::Span> spans;
  for (const storage::RunSummary* summary : snapshot.summaries()) {
    if (summary->times.Overlaps(request.edges)) spans.insert(summary->span);
  }
  for (const storage::Span span : spans)
    ask_all(DumpEdges{snapshot.settings().TimesOf(span).Intersect(request.edges)});
  if (request.has_receipts) DumpReceipts(snapshot, pass_on);
}

}  // namespace pastdb::executor
