#pragma once

#include <memory>
#include <optional>
#include <string>

#include "model/service.h"
#include "storage/settings.h"

// The DB of a command is a folder or a pastdb:// address.
namespace pastdb::cli {

// The settings of a new database, where they were given.
struct GivenSettings {
  std::optional<double> region_metres;
  std::optional<Micros> tru;
  std::optional<storage::Compression> compression;

  storage::Settings OrUsual() const;

  // Fails if the database has others.
  void Require(const Service& database) const;
};

std::unique_ptr<Service> OpenToRead(const std::string& name);

// Makes the folder if need be.
std::unique_ptr<Service> OpenToWrite(const std::string& name, const GivenSettings& settings = {});

}  // namespace pastdb::cli
