#pragma once

#include "io/tables/text_source.h"

namespace pastdb::io {

// CSV in any dialect, or columns aligned by spaces. The content is the text from the header on,
// with a tab for each gap between aligned columns.
std::unique_ptr<TableSource> OpenDelimited(TextInput file, const std::string& name, TableKind kind,
                                           const ImportOptions& options);

}  // namespace pastdb::io
