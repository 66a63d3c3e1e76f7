#pragma once

#include <memory>
#include <string_view>

#include "engine/service.h"

namespace pastdb::remote {

// Opens the database at a pastdb:// address, for one thread at a time. Throws at once if no server
// answers. A connection that is lost later is replaced.
std::unique_ptr<Service> OpenService(std::string_view address);

}  // namespace pastdb::remote
