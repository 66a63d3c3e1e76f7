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
  kStartsAlike,  // A mended file, most likely.
  kGrown,
  kImported,
};

struct Recognition {
  ImportState import_state = ImportState::kNew;
  std::uint64_t imported_bytes = 0;  // Of the table's text, if it has grown.

  struct Match {
    std::string id;
    PastImport import;
    std::uint64_t end = 0;  // Of the text that it read.
  };
  std::optional<Match> last;  // The last import of the table or of its start that is not undone.
};

// Knows the tables that were imported, by digests of their text and of how they were read. Of
// vertex tables only the last counts, since an earlier one may be wanted back.
class Receipts {
 public:
  explicit Receipts(const IngestService& database) : database_(database) {}

  // It opens the table only if that can matter, and calls `progress` as it reads.
  Recognition Recognise(const Layout& layout, const TableOpener& open,
                        absl::FunctionRef<void(const TableSource&)> progress) const;

  // Returns the id to store with the rows of a table that has been read to its end. From now
  // on it is recognised.
  std::string Issue(const Layout& layout, const TableSource& source);

  // Returns the receipt's new note. From now on it does not count.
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
