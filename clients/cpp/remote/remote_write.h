#pragma once

#include <memory>

#include "clients/cpp/remote/dialer.h"
#include "engine/service.h"

namespace pastdb::remote {

// Begins an Import, which fails if its connection is lost.
std::unique_ptr<BulkWrite> BeginImport(Dialer& dialer, bool undoes);

}  // namespace pastdb::remote
