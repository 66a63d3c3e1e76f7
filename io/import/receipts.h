#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include <absl/functional/function_ref.h>

#include "io/import/layout.h"
#include "io/import/past_import.h"

namespace pastdb::io {

enum class ImportState : std::uint8_t {
  kNew,
  kSamePrefix,  // A fixed file, most likely.
  kGrown,
  kImported,
};

struct Recognition {
  ImportState import_state = ImportState::kNew;
  std::uint64_t imported_bytes = 0;  // The length of the imported content, if the table has grown.

  struct Match {
    std::string id;
    PastImport import;
    std::uint64_t end = 0;  // The length of the content that this import read.
  };
  std::optional<Match> last;  // The last import of the table or of its start that is not undone.
};

// Recognises imported tables by digests of their content and of how they were read. Only the last
// vertex table of each kind counts, since importing an earlier one again restores its values.
class Receipts {
 public:
  explicit Receipts(const IngestService& database) : database_(database) {}

  // Opens the table only if a receipt might match, and calls `progress` as it reads.
  Recognition Recognise(const Layout& layout, const TableOpener& open,
                        absl::FunctionRef<void(const TableSource&)> progress) const;

  // Returns the id to store with the rows of a table that has been read to its end. Recognise
  // knows the table from then on.
  std::string Issue(const Layout& layout, const TableSource& source);

  // Returns the receipt's new note. Recognise ignores the receipt from then on.
  std::string Undo(Recognition::Match match) {
    match.import.is_undone = true;
    return issued_[match.id] = match.import.Note();
  }

 private:
  ReceiptNotes Under(const std::string& prefix) const;

  const IngestService& database_;
  ReceiptNotes issued_;
};

}  // namespace pastdb::io
