#pragma once

#include <string>
#include <vector>

#include "model/service.h"
#include "storage/admission.h"
#include "storage/location_resolver.h"
#include "storage/record_file.h"
#include "storage/store.h"

namespace pastdb::storage {

// A BulkWrite for a writer that may be slow or vanish. Its batches are checked as they come, and
// wait in a file, so it holds up no other write before Commit, and little during it.
class StagedWrite : public BulkWrite {
 public:
  explicit StagedWrite(Store& store);

  void Add(EdgeBatch batch, MovedLocations policy) override;
  void Add(const VertexBatch& batch) override;
  void AddReceipt(std::string_view receipt) override;

  // Fails if another write has stored one of its receipts.
  CommitReport Commit() override;

 protected:
  // Passes each batch, and whether it is the last.
  void Replay(absl::FunctionRef<void(StreamedRows, MovedLocations, bool)> visit) const;

  void RequireNewReceipts() const;
  const std::vector<std::string>& receipts() const { return receipts_; }

  // Of all its batches.
  std::uint64_t digest() const { return digest_; }

 private:
  template <typename Rows>
  void Stage(const Rows& rows, MovedLocations policy);

  Store& store_;
  RecordFile file_;
  Admission admission_;
  LocationResolver rehearsal_;  // Finds the rows that Commit would refuse.
  std::vector<std::string> receipts_;
  std::uint64_t digest_ = 0;
};

}  // namespace pastdb::storage
