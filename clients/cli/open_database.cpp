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

storage::Settings GivenSettings::OrUsual() const {
  storage::Settings settings;
  settings.region_metres = region_metres.value_or(settings.region_metres);
  settings.tru = tru.value_or(settings.tru);
  settings.compression = compression.value_or(settings.compression);
  return settings;
}

void GivenSettings::Require(const Service& database) const {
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
  std::unique_ptr<Service> database = Open(name, storage::OpenMode::kCreate, settings.OrUsual());
  settings.Require(*database);
  return database;
}

}  // namespace pastdb::cli
