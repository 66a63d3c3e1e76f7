#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "engine/service.h"
#include "io/tables/options.h"

namespace pastdb::io {

// What the note of a receipt says about one table that was imported.
struct PastImport {
  bool is_undone = false;
  Micros time = 0;
  std::uint64_t rows = 0;
  std::uint64_t first_byte = 0;  // Where in the content this import began, if a log had grown.
  std::string readings;  // A letter for each property, since later rows may change its type.
  std::string options;
  std::string name;

  std::string Note() const;
  static PastImport OfNote(std::string_view note);
};

// The first letter of the receipt ids for that kind of table.
std::string_view ReceiptPrefixOf(TableKind kind);

// From the earliest.
std::vector<std::pair<TableKind, PastImport>> PastImports(const IngestService& database);

}  // namespace pastdb::io
