#pragma once

#include <memory>

#include "clients/cpp/remote/dialer.h"
#include "engine/service.h"

namespace pastdb::remote {

// An Import, which lives and dies with the connection that it began on.
std::unique_ptr<BulkWrite> BeginImport(Dialer& dialer, bool undoes);

}  // namespace pastdb::remote
