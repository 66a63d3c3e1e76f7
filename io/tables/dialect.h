#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "io/tables/aligned.h"
#include "io/tables/options.h"
#include "io/tables/records.h"

// Finds where the table starts in a text, and what separates its cells.
namespace pastdb::io {

struct Dialect {
  char delimiter = ',';
  std::optional<Alignment> alignment;  // If set, gaps become tabs, which are the delimiter.
};

// The dialect that reveals a header, or else cuts the first rows into the most even columns.
Dialect DetectDialect(std::string_view sample, TableKind kind, const ImportOptions& options);

// The bytes of the titles, comments and sep= line above the table.
std::size_t PreambleOf(std::string_view sample, char delimiter, TableKind kind,
                       const ImportOptions& options);

bool LooksLikeHeader(TextRow cells, TableKind kind, const ImportOptions& options);

// With #, with // or as the fence of a block in Markdown.
bool StartsAsComment(std::string_view text);

// A comment, a sep= line, a rule such as -----+-----, or the end-of-file mark of DOS.
bool IsDecoration(TextRow cells);

}  // namespace pastdb::io
