#pragma once

#include <string>
#include <vector>

#include "model/bulk_write.h"
#include "storage/catalog/location_resolver.h"
#include "storage/edits/admission.h"
#include "storage/rocks/record_file.h"
#include "storage/store/store.h"

namespace pastdb::storage {

// A BulkWrite for a writer that may be slow or vanish. Its batches are checked as they come, and
// wait in a file, so it holds up no other write before Commit, and little during it.
class StagedWrite : public BulkWrite {
 public:
  explicit StagedWrite(Store& store);
  ~StagedWrite() override { files_.TryToRemove(path_); }

  void Add(EdgeBatch batch, MovedLocations policy) override;
  void Add(const VertexBatch& batch) override;
  void AddReceipt(std::string_view key, std::string_view note) override;
  void CancelWith(const std::stop_token& stop) override { stop_ = stop; }

  // Fails if another write has stored one of its receipts.
  CommitReport Commit() override;

 protected:
  // Passes each batch, and whether it is the last. Fails if the write is cancelled.
  void Replay(absl::FunctionRef<void(StreamedRows, MovedLocations, bool)> visit) const;

  // Frees the memory of the checks that Add makes.
  void EndDryRun() { dry_run_.Rebase(store_.Current()->contents().locations); }

  void FailIfCancelled() const;
  [[noreturn]] static void FailAsStoredTwice();

  const std::stop_token& stop() const { return stop_; }
  std::uint64_t staged_bytes() const { return file_.size(); }
  const ReceiptNotes& receipts() const { return receipts_; }

  // A producer name that is the same for the same batches and receipts, and random without
  // receipts.
  std::string Producer(std::string_view kind) const;

 private:
  template <typename Rows>
  void Stage(const Rows& rows, MovedLocations policy);
  void RequireNewReceipts() const;

  Store& store_;
  Files files_;
  std::filesystem::path path_;
  RecordFile file_;
  Admission admission_;
  LocationResolver dry_run_;  // Finds the rows that Commit would refuse.
  ReceiptNotes receipts_;
  std::uint64_t digest_ = 0;
  std::stop_token stop_;
};

}  // namespace pastdb::storage
