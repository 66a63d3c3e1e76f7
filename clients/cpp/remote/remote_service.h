#pragma once

#include <memory>
#include <string_view>

#include "model/admin_service.h"

namespace pastdb::remote {

// The database behind a pastdb:// address, for one thread at a time. It fails at once if no server
// answers, and later replaces a connection that is lost.
std::unique_ptr<AdminService> OpenService(std::string_view address);

}  // namespace pastdb::remote
