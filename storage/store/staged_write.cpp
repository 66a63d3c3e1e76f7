#include "storage/store/staged_write.h"

#include <bit>

#include "base/interrupts.h"
#include "base/machine.h"
#include "model/limits.h"
#include "storage/catalog/producers.h"
#include "storage/edits/row_codec.h"
#include "storage/store/transaction.h"

namespace pastdb::storage {

StagedWrite::StagedWrite(Store& store)
    : store_(store),
      files_(store.files()),
      path_(store.NewStagingPath()),
      file_(files_, path_),
      dry_run_(store.Current()->contents().locations) {}

template <typename Rows>
void StagedWrite::Stage(const Rows& rows, MovedLocations policy) {
  Validate(store_.space(), rows);
  admission_.Admit(rows, store_.Current()->contents().totals, *dry_run_.table());
  std::string record;
  PutByte(record, static_cast<unsigned>(policy));
  EncodeRows(rows, record);
  file_.Append(record, /*sync=*/false);
  digest_ = std::rotl(digest_, 1) ^ Digest(record);
}

void StagedWrite::Add(EdgeBatch batch, MovedLocations policy) {
  Stage(batch, policy);
  dry_run_.OfEdges(batch, policy);
}

void StagedWrite::Add(const VertexBatch& batch) {
  Stage(batch, {});
  for (std::size_t row = 0; batch.label == Label::kLocation && row < batch.size(); ++row) {
    dry_run_.OfVertex(batch.keys.text(row), PointAt(batch.points, row));
  }
}

void StagedWrite::AddReceipt(std::string_view key, std::string_view note) {
  if (key.size() > limits::kKeyBytes || note.size() > limits::kReceiptNoteBytes ||
      receipts_.size() == limits::kImportFiles) {
    FailInput(ErrorCode::kTooLarge,
              "an import has at most {} files, each with a receipt key of up to {} bytes and a "
              "note of up "
              "to {}; split it",
              FormatCount(limits::kImportFiles), limits::kKeyBytes, limits::kReceiptNoteBytes);
  }
  receipts_.emplace(key, note);
}

std::string StagedWrite::Producer(std::string_view kind) const {
  std::string keys;
  for (const auto& [key, note] : receipts_) PutSection(keys, key);
  if (keys.empty()) keys = RandomBytes(16);
  return fmt::format("{} {:x} {:x}", kind, Digest(keys), digest_);
}

void StagedWrite::FailIfCancelled() const {
  if (stop_.stop_requested()) FailInput(ErrorCode::kCancelled, "the command was cancelled");
}

void StagedWrite::FailAsStoredTwice() {
  Fail(ErrorClass::kRetry, "another import has just stored the same file");
}

void StagedWrite::RequireNewReceipts() const {
  for (const auto& [key, note] : receipts_) {
    if (store_.Current()->catalog().Get(RecordKey(Record::kReceipt, key))) FailAsStoredTwice();
  }
}

void StagedWrite::Replay(absl::FunctionRef<void(StreamedRows, MovedLocations, bool)> visit) const {
  std::uint64_t bytes_read = 0;
  ForEachRecord(files_, path_, [&](std::string_view record) {
    FailIfCancelled();
    bytes_read += RecordFile::kHeaderBytes + record.size();
    ByteReader in(record);
    const auto policy = static_cast<MovedLocations>(in.Byte());
    visit(DecodeRows(in), policy, bytes_read == file_.size());
  });
  CheckStored(bytes_read == file_.size(), "an import changed on disk while it waited");
}

CommitReport StagedWrite::Commit() {
  EndDryRun();
  const std::shared_lock yielding(store_.yielding());
  Transaction transaction(store_);
  RequireNewReceipts();  // Checked before the first yield, and again after the last.
  Replay([&](const StreamedRows& rows, MovedLocations policy, bool is_last) {
    if (const auto* edges = std::get_if<EdgeBatch>(&rows)) {
      transaction.AddAdmitted(*edges, policy);
    } else {
      transaction.AddAdmitted(std::get<VertexBatch>(rows));
    }
    if (!is_last) transaction.Yield();
  });
  RequireNewReceipts();
  for (const auto& [key, note] : receipts_) transaction.AddReceipt(key, note);
  const InterruptScope interrupts([this] { FailIfCancelled(); });
  return transaction.Commit();
}

}  // namespace pastdb::storage
