#include "base/release.h"

namespace pastdb {

std::string_view Release() { return PASTDB_RELEASE; }

}  // namespace pastdb
