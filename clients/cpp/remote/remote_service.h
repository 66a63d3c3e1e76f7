#pragma once

#include <memory>
#include <string_view>

#include "model/service.h"

namespace pastdb::remote {

inline constexpr std::string_view kScheme = "pastdb://";

// The database behind a pastdb:// address, for one thread at a time.
std::unique_ptr<Service> OpenService(std::string_view address);

}  // namespace pastdb::remote
