#include "clients/cpp/remote/remote_service.h"

namespace pastdb::remote {

std::unique_ptr<Service> OpenService(std::string_view /*address*/) {
  FailInput("this pastdb cannot connect to a server; name a folder");
}

}  // namespace pastdb::remote
