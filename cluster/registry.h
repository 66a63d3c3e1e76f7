#pragma once

#include <string>

#include "cluster/network/etcd.h"
#include "cluster/rounds/round_leader.h"
#include "cluster/shared_users.h"

namespace pastdb::cluster {

// Fixed by a cluster's first node.
struct ClusterConfig {
  int format = 0;
  std::string id;  // Tells apart clusters of the same name.
  std::string secret;
  Rules rules;
};

struct Election {
  NodeId coordinator = kNoNode;
  Revision epoch = 0;
  Etcd::Lease lease = 0;
};

// The records in etcd that every node polls several times a second.
struct ClusterView {
  Membership membership;
  Election election;
  std::shared_ptr<const UsersFile> users;
};

// One cluster's keys in etcd, which docs/storage.md lists. Thread-safe.
class Registry : public Agreement {
 public:
  // With an `epoch`, every write is conditional on that election still being in force.
  Registry(Etcd& etcd, std::string name, std::optional<Revision> epoch = std::nullopt)
      : etcd_(etcd), name_(std::move(name)), epoch_(epoch) {}

  const std::string& name() const { return name_; }
  Etcd& etcd() const { return etcd_; }

  Agreed Read() override;
  Membership ReadMembership() override { return ReadView().membership; }
  std::optional<Revision> Swap(Revision since, const Head& head, const Layout* layout) override;
  void Instruct(NodeId node, std::optional<Instruction> instruction) override;

  HeadVersion ReadVersion(const Deadline& deadline);
  ClusterView ReadView(const Deadline& deadline = {});
  std::optional<ClusterConfig> ReadClusterConfig();

  // Rewrites records of an older format. Fails while a node that needs that format is running.
  void Migrate();

  // Each does nothing if its key exists already.
  void Create(const ClusterConfig& config);
  void Campaign(NodeId node, Etcd::Lease lease);
  bool Register(NodeId node, const Registration& registration, Etcd::Lease lease);

  void Resign();
  NodeId AllocateNodeId();
  void WriteUsers(const UsersFile& users);

 private:
  std::string Key(std::string_view rest) const { return fmt::format("/pastdb/{}/{}", name_, rest); }
  // The records hold bare messages.
  std::vector<Etcd::Record> Get(const std::vector<std::string>& keys,
                                const Deadline& deadline = {});
  std::optional<Revision> Write(std::vector<Etcd::Condition> conditions,
                                const std::vector<Etcd::Change>& changes);
  Agreed Read(bool with_layout, const Deadline& deadline);

  Etcd& etcd_;
  std::string name_;
  std::optional<Revision> epoch_;
};

}  // namespace pastdb::cluster
