#include "cluster/registry.h"

#include "base/release.h"
#include "base/text.h"
#include "storage/base/format.h"
#include "storage/base/serial.h"

namespace pastdb::cluster {
namespace {

using storage::Deserialise;
using storage::Serialise;
using Of = Etcd::Condition::Of;

constexpr std::string_view kClusterConfigKey = "charter";
constexpr std::string_view kHeadKey = "head";
constexpr std::string_view kLayoutKey = "layout";
constexpr std::string_view kLastNodeKey = "last-node";
constexpr std::string_view kViewKeys = "news/";
constexpr std::string_view kCoordinatorKey = "news/coordinator";
constexpr std::string_view kUsersKey = "news/users";
constexpr std::string_view kPresentKeys = "news/present/";
constexpr std::string_view kInstructionKeys = "news/instructions/";

// What nodes send each other has no version of its own, so all must be of one release.
Registration ReadRegistration(NodeId node, std::string_view record) {
  storage::Deserialiser in(record);
  if (const auto release = in.Next<std::string>(); release != Release()) {
    FailInput(
        "node {} runs pastdb {}, and this is {}; to upgrade, stop all nodes before starting any",
        node, Printable(release), Release());
  }
  return in.Next<Registration>();
}

}  // namespace

std::optional<Revision> Registry::Write(std::vector<Etcd::Condition> conditions,
                                        const std::vector<Etcd::Change>& changes) {
  if (epoch_) conditions.push_back({Key(kCoordinatorKey), Of::kCreation, *epoch_});
  return etcd_.Write(conditions, changes);
}

Agreed Registry::Read(bool with_layout) {
  std::vector<std::string> keys{Key(kHeadKey)};
  if (with_layout) keys.push_back(Key(kLayoutKey));
  Agreed agreed;
  for (const Etcd::Record& record : etcd_.Get(keys)) {
    if (record.key == keys[0]) {
      agreed.revision = record.changed;
      agreed.head = Deserialise<Head>(record.value);
    } else {
      agreed.layout = std::make_shared<const Layout>(Deserialise<Layout>(record.value));
    }
  }
  return agreed;
}

Agreed Registry::Read() { return Read(/*with_layout=*/true); }
HeadVersion Registry::ReadVersion() { return Read(/*with_layout=*/false).version(); }

std::optional<Revision> Registry::Swap(Revision since, const Head& head, const Layout* layout) {
  std::vector<Etcd::Change> changes{{Key(kHeadKey), Serialise(head)}};
  if (layout != nullptr) changes.push_back({Key(kLayoutKey), Serialise(*layout)});
  return Write({{Key(kHeadKey), Of::kChange, since}}, changes);
}

void Registry::Instruct(NodeId node, std::optional<Instruction> instruction) {
  Write({}, {{Key(kInstructionKeys) + std::to_string(node),
              instruction ? std::optional(Serialise(*instruction)) : std::nullopt}});
}

ClusterView Registry::ReadView() {
  ClusterView view;
  for (const Etcd::Record& record : etcd_.Get({Key(kViewKeys)})) {
    const auto node = static_cast<NodeId>(
        ParseInteger(record.key.substr(record.key.rfind('/') + 1)).value_or(kNoNode));
    if (record.key.starts_with(Key(kPresentKeys))) {
      view.membership.present[node] = ReadRegistration(node, record.value);
    } else if (record.key.starts_with(Key(kInstructionKeys))) {
      view.membership.instructions[node] = Deserialise<Instruction>(record.value);
    } else if (record.key == Key(kCoordinatorKey)) {
      view.election = {Deserialise<NodeId>(record.value), record.created, record.lease};
    } else if (record.key == Key(kUsersKey)) {
      view.users = std::make_shared<const UsersFile>(Deserialise<UsersFile>(record.value));
    }
  }
  return view;
}

std::optional<ClusterConfig> Registry::ReadClusterConfig() {
  const std::vector<Etcd::Record> records = etcd_.Get({Key(kClusterConfigKey)});
  if (records.empty()) return std::nullopt;
  storage::RequireKnownFormat(Deserialise<int>(records[0].value), "the cluster " + Quoted(name_));
  return Deserialise<ClusterConfig>(records[0].value);
}

void Registry::Found(const ClusterConfig& config) {
  Write({{Key(kClusterConfigKey)}}, {{Key(kClusterConfigKey), Serialise(config)}});
}

void Registry::Stand(NodeId node, Etcd::Lease lease) {
  Write({{Key(kCoordinatorKey)}}, {{Key(kCoordinatorKey), Serialise(node), lease}});
}

void Registry::Resign() { Write({}, {{Key(kCoordinatorKey)}}); }

bool Registry::Attend(NodeId node, const Registration& registration, Etcd::Lease lease) {
  const std::string key = Key(kPresentKeys) + std::to_string(node);
  if (Write({{key}}, {{key, Serialise(std::string(Release())) + Serialise(registration), lease}}))
    return true;
  const std::vector<Etcd::Record> records = etcd_.Get({key});
  return !records.empty() && records[0].lease == lease;
}

NodeId Registry::NumberANode() {
  while (true) {
    const std::vector<Etcd::Record> last = etcd_.Get({Key(kLastNodeKey)});
    const NodeId node = 1 + (last.empty() ? 0 : Deserialise<NodeId>(last[0].value));
    if (Write({{Key(kLastNodeKey), Of::kChange, last.empty() ? 0 : last[0].changed}},
              {{Key(kLastNodeKey), Serialise(node)}}))
      return node;
  }
}

void Registry::WriteUsers(const UsersFile& users) {
  Write({}, {{Key(kUsersKey), Serialise(users)}});
}

}  // namespace pastdb::cluster
