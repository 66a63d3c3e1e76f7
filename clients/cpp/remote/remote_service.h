#pragma once

#include <memory>
#include <string_view>

#include "engine/service.h"

namespace pastdb::remote {

// The database behind a pastdb:// address, for one thread at a time. It fails at once if no server
// answers, and later replaces a connection that is lost.
std::unique_ptr<Service> OpenService(std::string_view address);

}  // namespace pastdb::remote
