#pragma once

#include <memory>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "base/interface.h"
#include "model/bulk_write.h"
#include "model/maintenance.h"
#include "model/query.h"

// What callers ask of a database, whether it is open in this process or behind an address. A caller
// takes the narrowest interface that it needs.
namespace pastdb {

class ServiceBase : public Interface {
 public:
  virtual Space space() const = 0;

  // Returns when the background work that follows writes, such as merging, has finished.
  virtual void Settle() {}
};

class QueryService : public virtual ServiceBase {
 public:
  // Runs the query on one snapshot, and returns its notices.
  virtual std::vector<std::string> Query(std::string_view text, const ResultSink& sink,
                                         const QueryOptions& options) const = 0;
};

class IngestService : public virtual ServiceBase {
 public:
  // The write must not outlive this service.
  virtual std::unique_ptr<BulkWrite> BeginWrite() = 0;

  // The receipts whose keys start with `prefix`, by the rest of the key.
  virtual ReceiptNotes Receipts(std::string_view prefix) const = 0;
};

// A call fails if its stop token is triggered.
class AdminService : public virtual ServiceBase {
 public:
  // The map that `pastdb status --format json` prints.
  virtual Value Status() const = 0;

  // Passes the graph at one commit, by key, in a form that does not depend on where it is stored.
  virtual void Dump(const DumpRequest& request, const DumpSink& take,
                    const std::stop_token& stop) const = 0;

  // A write that removes edges: for each edge that it is given, one stored edge that is equal in
  // every field. The write commits in parts. If it is cut short, repeating it removes the rest.
  virtual std::unique_ptr<BulkWrite> BeginUndo() = 0;

  virtual CheckReport Inspect(bool repairs, const std::stop_token& stop) = 0;

  // Returns when no file holds anything that had been dropped or had expired.
  virtual void Purge(const PurgeRequest& request, const std::stop_token& stop) = 0;

  // Has a cluster move all data off one node, which is named by its address or number.
  virtual void Drain(std::string_view /*node*/) {
    FailInput("this database is not a cluster, so it has no node to drain");
  }
};

// What opening a database gives.
class Service : public QueryService, public IngestService, public AdminService {};

}  // namespace pastdb
