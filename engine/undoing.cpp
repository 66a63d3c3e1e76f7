#include "engine/undoing.h"

#include "base/text.h"
#include "storage/store/record_sorter.h"

namespace pastdb::engine {
namespace {

constexpr char kUndoMark = 'U';

// Release 1.0.0 undid the batches in their own order, this many in each edit.
constexpr std::int64_t kBatchesInAnEditOfFormat1 = 6;

// One row to undo. The encoding sorts by time, and keeps duplicates together.
struct UndoneRow {
  Micros time = 0;
  std::string_view object;
  std::string_view location;
  storage::PropertyDigest digest;
  std::size_t property_bytes = 0;

  void Encode(std::string& out) const {
    storage::PutOrdered(out, static_cast<std::uint64_t>(time - kStartOfTime));
    storage::PutSection(out, object);
    storage::PutSection(out, location);
    storage::PutOrdered(out, digest.low);
    storage::PutOrdered(out, digest.high);
    storage::PutVarint(out, property_bytes);
  }

  static UndoneRow Decode(std::string_view record) {
    storage::ByteReader in(record);
    return {static_cast<Micros>(in.Ordered()) + kStartOfTime,
            in.Section(),
            in.Section(),
            {in.Ordered(), in.Ordered()},
            in.Varint()};
  }
};

void AddUndoneRows(const EdgeBatch& edges, const Buffer<LocationId>& ids,
                   const storage::LocationTable& locations, std::size_t stored_locations,
                   storage::RecordSorter& sorted) {
  std::string record;
  for (std::size_t row = 0; row < edges.size(); ++row) {
    // A point that no split has now is that of the location itself, which has moved since.
    const bool is_unknown = !IsRawPoint(ids[row]) && ids[row] >= stored_locations;
    const std::string object = ObjectKeyAt(edges.objects, row);
    const std::string location =
        is_unknown ? std::string(edges.locations.text(row)) : locations.KeyOf(ids[row]);
    UndoneRow undone{edges.times[row], object, location};
    for (const auto& [name, column] : edges.properties) {
      undone.digest.Add(name, column, row);
      undone.property_bytes += column.type(row) == Type::kText ? column.text(row).size() : 0;
    }
    record.clear();
    undone.Encode(record);
    sorted.Add(record);
  }
}

// Collects sorted rows into the retractions of one edit.
class RetractionBuffer {
 public:
  // An edit is applied in one round, during which no other write becomes visible, so edits are
  // short. But each edit reads all the edges that share an object and a time with one of its rows.
  // Such rows are therefore parted only if the edit would not fit in memory.
  bool IsFullBefore(const UndoneRow& row) const {
    constexpr std::size_t kUsualRows = 100'000;
    constexpr std::size_t kUsualPropertyBytes = 32 << 20;
    constexpr std::size_t kMostBytes = 64 << 20;
    if (bytes_ >= kMostBytes) return true;
    return (rows_ >= kUsualRows || property_bytes_ >= kUsualPropertyBytes) && !IsAtInstantOf(row);
  }

  void Add(const UndoneRow& row) {
    if (!IsAtInstantOf(row) || retractions_.back().name.location != row.location) {
      retractions_.push_back({{std::string(row.object), row.time, std::string(row.location)}});
      bytes_ += sizeof(storage::Mutations::Retraction) + row.object.size() + row.location.size();
    }
    retractions_.back().duplicates.push_back(row.digest);
    ++rows_;
    bytes_ += sizeof row.digest;
    property_bytes_ += row.property_bytes;
  }

  storage::Mutations Take() { return {.retractions = std::exchange(*this, {}).retractions_}; }

 private:
  bool IsAtInstantOf(const UndoneRow& row) const {
    return !retractions_.empty() && retractions_.back().name.time == row.time &&
           retractions_.back().name.object == row.object;
  }

  std::vector<storage::Mutations::Retraction> retractions_;
  std::size_t rows_ = 0;
  std::size_t bytes_ = 0;
  std::size_t property_bytes_ = 0;  // Of the text that applying the edit reads.
};

}  // namespace

void Undoing::Add(const VertexBatch& /*batch*/) {
  FailInput("only edges can be undone; import the earlier table of vertices again");
}

std::optional<std::string> Undoing::StoredReceipt(std::string_view key) const {
  return store_->Current()->catalog().Get(storage::RecordKey(storage::Record::kReceipt, key));
}

std::uint64_t Undoing::SortRows(std::int64_t skipped_batches, storage::RecordSorter& sorted) const {
  storage::LocationResolver locations(store_->Current()->contents().locations);
  const std::size_t stored_locations = locations.table()->size();
  std::uint64_t rows = 0;
  Replay([&](const StreamedRows& batch, MovedLocations policy, bool /*is_last*/) {
    const auto& edges = std::get<EdgeBatch>(batch);
    const Buffer<LocationId> ids = locations.OfEdges(edges, policy);
    rows += edges.size();
    if (--skipped_batches < 0)
      AddUndoneRows(edges, ids, *locations.table(), stored_locations, sorted);
  });
  return rows;
}

CommitReport Undoing::Commit() {
  for (const auto& [key, note] : receipts()) {
    if (StoredReceipt(key) == note)
      Fail(ErrorClass::kRetry, "another command has just undone the same import");
  }
  // Progress is kept in receipts. Unlike a producer's last number, they are in a backup, and do not
  // expire.
  const std::string producer = Producer("undo");
  const std::string progress_key = kUndoMark + producer + " rows";
  const auto count_in = [&](const std::string& key) {
    return ParseInteger(StoredReceipt(key).value_or("")).value_or(0);
  };
  const std::int64_t edits_of_format1 = count_in(kUndoMark + producer);
  const std::int64_t undone_before = count_in(progress_key);

  storage::RecordSorter sorted(store_->files(), store_->NewStagingPath());
  const CommitReport report{.edges =
                                SortRows(edits_of_format1 * kBatchesInAnEditOfFormat1, sorted)};

  RetractionBuffer buffer;
  std::int64_t rows = 0;
  // Edits are numbered by their progress, so that two runs of one undo store each edit once.
  const auto store = [&](std::int64_t number, ReceiptNotes notes) {
    const auto sequence = static_cast<std::uint64_t>(edits_of_format1 + number);
    storage::Writes edit{buffer.Take()};
    edit.mutations.receipts = std::move(notes);
    try {
      // The edit changes the ranks of duplicates, which a writing query may have read.
      const StreamService::Turn turn = database_.TakeTurn({.stop = stop()});
      FailIfCancelled();
      database_.StoreWrites({producer, sequence, sequence - 1}, std::move(edit));
    } catch (const Error& error) {
      throw Error(
          ErrorClass::kOutcomeUnknown,
          fmt::format("{}. A part may be undone; run it again to undo the rest", error.what()),
          error.code());
    }
  };
  sorted.Finish([&](std::string_view record) {
    const UndoneRow row = UndoneRow::Decode(record);
    if (buffer.IsFullBefore(row)) store(rows, {{progress_key, std::to_string(rows)}});
    if (++rows > undone_before) buffer.Add(row);
  });
  store(rows + 1, receipts());
  return report;
}

}  // namespace pastdb::engine
