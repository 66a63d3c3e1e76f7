#include "clients/cli/open_database.h"

#include "clients/cpp/remote/remote_service.h"
#include "model/units.h"
#include "server/database.h"

namespace pastdb::cli {
namespace {

std::unique_ptr<Service> Open(const std::string& name, storage::OpenMode mode,
                              const storage::Settings& settings) {
  // A mistyped address must not become a folder.
  if (name.find("://") != std::string::npos) return remote::OpenService(name);
  return std::make_unique<server::Database>(name, mode, settings);
}

}  // namespace

void RequireSettings(const Service& database, const GivenSettings& given) {
  const auto& [region_metres, tru, compression] = given;
  if (!region_metres && !tru && !compression) return;
  const Value status = database.Status();
  if ((region_metres && status.Find("region") != FormatMetres(*region_metres)) ||
      (tru && status.Find("tru") != FormatDuration(*tru)) ||
      (compression && status.Find("compression") != std::string(CompressionName(*compression)))) {
    FailInput(
        "--compression, --region and --tru are fixed when a database is made, and this one has "
        "others; leave them out, or use a new folder");
  }
}

std::unique_ptr<Service> OpenToRead(const std::string& name) {
  return Open(name, storage::OpenMode::kRead, {});
}

std::unique_ptr<Service> OpenToWrite(const std::string& name, const GivenSettings& settings) {
  std::unique_ptr<Service> database = Open(name, storage::OpenMode::kCreate, settings.Or());
  RequireSettings(*database, settings);
  return database;
}

}  // namespace pastdb::cli
