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
  std::uint64_t first_byte = 0;  // Of the table's text. Earlier imports of a log had those before.
  std::string readings;  // A letter for each property, since later rows may change its type.
  std::string options;
  std::string name;

  std::string Note() const;
  static PastImport OfNote(std::string_view note);
};

// The first letter of the marks of such tables.
std::string_view ReceiptPrefixOf(TableKind kind);

// From the earliest.
std::vector<std::pair<TableKind, PastImport>> PastImports(const IngestService& database);

}  // namespace pastdb::io
