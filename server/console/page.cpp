#include "server/console/files.h"
#include "server/console/routes.h"

namespace pastdb::server::console {
namespace {

HttpResponse FileNamed(std::string_view name) {
  if (!IsBuiltIn()) return Refusal(404, std::string(kHowToBuildIn));
  const std::optional<BuiltFile> file = FindFile(name);
  if (!file) return Refusal(404, "the console has no such file; its page is at /");
  return {.body = std::string(file->bytes), .content_type = std::string(file->content_type)};
}

}  // namespace

HttpResponse Page(const Call& /*call*/) { return FileNamed("index.html"); }

HttpResponse File(const Call& call) {
  return FileNamed(call.request.path.substr(call.request.path.rfind('/') + 1));
}

HttpResponse Session(const Call& call) {
  if (call.request.authorization.empty() && call.gateway.HasUsers()) return Json(Null{});
  LogIn(call.request.authorization, call.gateway, call.caller);
  const Role role = call.gateway.Require(call.caller, Role::kRead);
  return Json(Map{{"user", call.caller.login.user}, {"role", std::string(RoleName(role))}});
}

}  // namespace pastdb::server::console
