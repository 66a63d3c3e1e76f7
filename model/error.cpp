#include "model/error.h"

#include <cerrno>
#include <system_error>

namespace pastdb {

std::string SystemErrorText() { return std::generic_category().message(errno); }

}  // namespace pastdb
