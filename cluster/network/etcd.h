#pragma once

#include <cstdint>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "cluster/network/security.h"
#include "model/value.h"

namespace boost::json {
class object;  // NOLINT(readability-identifier-naming)
}

namespace pastdb::cluster {

// Reads http://HOST[:PORT][,...] or the same with https.
std::vector<protocol::Endpoint> ParseEtcdUrls(std::string_view urls);

// etcd's version 3, through its JSON gateway. A call tries each member in turn, so a write that is
// reported as refused may have been done. Safe on any number of threads.
class Etcd {
 public:
  using Lease = std::int64_t;

  struct Record {
    std::string key;
    std::string value;
    std::uint64_t created = 0;  // Both are revisions.
    std::uint64_t changed = 0;
    Lease lease = 0;
  };

  // For a key that is not there, both revisions are 0.
  struct Condition {
    enum class Of : std::uint8_t { kCreation, kChange };

    std::string key;
    Of of = Of::kCreation;
    std::uint64_t revision = 0;
  };

  struct Change {
    std::string key;
    std::optional<std::string> value;  // None deletes the key.
    Lease lease = 0;
  };

  Etcd(std::vector<protocol::Endpoint> members, Tls tls)
      : members_(std::move(members)), tls_(std::move(tls)) {}

  // The records of these keys at one revision. A key that ends in '/' is a prefix.
  std::vector<Record> Get(const std::vector<std::string>& keys, const Deadline& deadline = {});

  // Returns the revision of the changes, or none if a condition did not hold.
  std::optional<std::uint64_t> Write(const std::vector<Condition>& conditions,
                                     const std::vector<Change>& changes);

  Lease Grant(Micros duration);

  // False if the lease has expired.
  bool Renew(Lease lease);
  void Revoke(Lease lease);

 private:
  // Each member has `time` to answer, within the caller's `limit`.
  boost::json::object Call(std::string_view method, const Map& request, Micros time,
                           const Deadline& limit = {});

  std::vector<protocol::Endpoint> members_;
  Tls tls_;
  std::mutex mutex_;  // Guards the rest.
  std::size_t member_ = 0;
  std::vector<std::unique_ptr<protocol::Socket>> idle_;  // Connections to member_.
};

}  // namespace pastdb::cluster
