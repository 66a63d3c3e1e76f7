#pragma once

#include <map>
#include <stop_token>
#include <string>
#include <vector>

#include "model/maintenance.h"
#include "storage/store/store.h"

namespace pastdb::storage {

// Finds and repairs damage in one Store, while it is in use.
class Inspector {
 public:
  Inspector(Store& store, std::stop_token stop) : store_(store), stop_(std::move(stop)) {}

  // Checks the store's files. A node of a cluster can check no more by itself.
  std::vector<std::string> FindDamagedFiles();

  // For one machine. It also compares the two orders of each run.
  CheckReport Inspect(bool repairs);

 private:
  struct Problems {
    std::map<RunId, std::vector<std::string>> of_runs;  // By RunFiles::id.
    std::map<RunId, std::vector<std::string>> of_unlisted;
    std::vector<std::string> of_catalog;
    std::vector<std::string> of_journals;

    std::vector<std::string> All() const;
  };

  Problems InspectFiles();
  void CompareOrders(Problems& found) const;
  void Rebuild(const ListedRun& listed, const LocationTable& locations, CheckReport& report);

  Store& store_;
  std::stop_token stop_;
};

}  // namespace pastdb::storage
