#pragma once

#include "io/import/layout.h"

namespace pastdb::io {

// Gives the columns of the layout's header their roles, from the options and else from their
// names and first cells, and makes properties of the rest. Fails where a role is in doubt.
void FindRoles(const ImportOptions& options, const Sample& sample, Layout& layout);

}  // namespace pastdb::io
