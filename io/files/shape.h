#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "io/files/aligned.h"
#include "io/files/options.h"
#include "io/files/records.h"

// Where the table is in a text, and what parts its cells.
namespace pastdb::files {

struct Dialect {
  char delimiter = ',';
  std::optional<Alignment> alignment;  // Then the delimiter is the tab that it puts in.
};

// The way that shows a header, or else cuts the first rows into the most even columns.
Dialect DetectDialect(std::string_view sample, TableKind kind, const ImportOptions& options);

// The bytes of the titles, comments and sep= line above the table.
std::size_t PreambleOf(std::string_view sample, char delimiter, TableKind kind,
                       const ImportOptions& options);

bool LooksLikeHeader(Cells cells, TableKind kind, const ImportOptions& options);

// With #, with // or as the fence of a block in Markdown.
bool StartsAsComment(std::string_view text);

// A comment, a sep= line, a rule such as -----+-----, or the end-of-file mark of DOS.
bool IsDecoration(Cells cells);

}  // namespace pastdb::files
