#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "engine/service.h"

namespace pastdb::io {

// Stands in for a database in a dry run. It checks what it is given, and keeps only the first rows.
class DryRun : public IngestService {
 public:
  explicit DryRun(Space space) : space_(space) {}

  // A batch for each kind of table, as a query would show its rows.
  const std::vector<Batch>& first_rows() const { return first_rows_; }

  std::unique_ptr<BulkWrite> BeginWrite() override;
  ReceiptNotes Receipts(std::string_view /*prefix*/) const override { return {}; }
  Space space() const override { return space_; }

 private:
  class Write;

  Space space_;
  std::vector<Batch> first_rows_;
};

}  // namespace pastdb::io
