#include "storage/staged_write.h"

#include <atomic>
#include <bit>

#include "model/limits.h"
#include "storage/producers.h"
#include "storage/row_codec.h"
#include "storage/transaction.h"

namespace pastdb::storage {
namespace {

// It has no name, so it goes when it is closed.
RecordFile NewScratchFile(const Store& store) {
  static std::atomic<std::uint64_t> made = 0;
  RecordFile file(store.path() / "staging" / fmt::format("{}.rows", ++made));
  std::filesystem::remove(file.path());
  return file;
}

}  // namespace

StagedWrite::StagedWrite(Store& store)
    : store_(store),
      file_(NewScratchFile(store)),
      rehearsal_(store.Current()->contents().locations) {}

template <typename Rows>
void StagedWrite::Stage(const Rows& rows, MovedLocations policy) {
  Validate(rows);
  admission_.Admit(rows, store_.Current()->contents().totals, *rehearsal_.table());
  std::string record;
  PutByte(record, static_cast<unsigned>(policy));
  EncodeRows(rows, record);
  file_.Append(record, /*sync=*/false);
  digest_ = std::rotl(digest_, 1) ^ Digest(record);
}

void StagedWrite::Add(EdgeBatch batch, MovedLocations policy) {
  Stage(batch, policy);
  rehearsal_.OfEdges(batch, policy);
}

void StagedWrite::Add(const VertexBatch& batch) {
  Stage(batch, {});
  for (std::size_t row = 0; batch.label == Label::kLocation && row < batch.size(); ++row) {
    rehearsal_.OfVertex(batch.keys.text(row), PointAt(batch.points, row));
  }
}

void StagedWrite::AddReceipt(std::string_view receipt) {
  if (receipt.size() > limits::kKeyBytes || receipts_.size() == limits::kImportFiles) {
    FailInput(ErrorCode::kTooLarge,
              "an import has at most {} files, each with a receipt of up to {} bytes; split it",
              FormatCount(limits::kImportFiles), limits::kKeyBytes);
  }
  receipts_.emplace_back(receipt);
}

void StagedWrite::RequireNewReceipts() const {
  for (const std::string& receipt : receipts_) {
    if (store_.Current()->catalog().Get(RecordKey(Record::kReceipt, receipt))) {
      Fail(ErrorClass::kRetry, "another import has just stored the same file");
    }
  }
}

void StagedWrite::Replay(absl::FunctionRef<void(StreamedRows, MovedLocations, bool)> visit) const {
  std::uint64_t bytes_read = 0;
  file_.ForEach([&](std::string_view record) {
    bytes_read += RecordFile::kHeaderBytes + record.size();
    ByteReader in(record);
    const auto policy = static_cast<MovedLocations>(in.Byte());
    visit(DecodeRows(in), policy, bytes_read == file_.size());
  });
  CheckStored(bytes_read == file_.size(), "an import changed on disk while it waited");
}

CommitReport StagedWrite::Commit() {
  Transaction transaction(store_);
  RequireNewReceipts();  // Before it yields, and again after.
  Replay([&](const StreamedRows& rows, MovedLocations policy, bool is_last) {
    if (const auto* edges = std::get_if<EdgeBatch>(&rows)) {
      transaction.AddAdmitted(*edges, policy);
    } else {
      transaction.AddAdmitted(std::get<VertexBatch>(rows));
    }
    if (!is_last) transaction.Yield();
  });
  RequireNewReceipts();
  for (const std::string& receipt : receipts_) transaction.AddReceipt(receipt);
  return transaction.Commit();
}

}  // namespace pastdb::storage
