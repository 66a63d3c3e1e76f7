#pragma once

#include <memory>
#include <string>

#include "model/service.h"
#include "storage/settings.h"

// The DB of a command is a folder or a pastdb:// address.
namespace pastdb::cli {

using storage::GivenSettings;

// Fails if the database has others.
void RequireSettings(const Service& database, const GivenSettings& given);

std::unique_ptr<Service> OpenToRead(const std::string& name);

// A folder is shared with other readers until a query writes, and is held alone from then on.
std::unique_ptr<Service> OpenToQuery(const std::string& name);

// Makes the folder if need be.
std::unique_ptr<Service> OpenToWrite(const std::string& name, const GivenSettings& settings = {});

}  // namespace pastdb::cli
