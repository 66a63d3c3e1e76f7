#include "cluster/registry.h"

#include "base/release.h"
#include "base/text.h"
#include "cluster/migration/format1.h"
#include "storage/base/format.h"
#include "storage/base/serial.h"

namespace pastdb::cluster {
namespace {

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

template <typename T>
std::string RecordOf(const T& data) {
  return storage::Serialise(data, std::string(format1::kFormat2Mark));
}

void RequireSharedProtocol(NodeId node, const Registration& registration) {
  const PeerProtocols own;
  if (own.Overlaps(registration.protocols)) return;
  FailInput(
      "node {} runs pastdb {}, which speaks versions {} to {} of the protocol between nodes, and "
      "this is pastdb {}, which speaks {} to {}; upgrade through a release in between, or stop all "
      "nodes before starting any",
      node, Printable(registration.release), registration.protocols.oldest,
      registration.protocols.newest, Release(), own.oldest, own.newest);
}

}  // namespace

std::vector<Etcd::Record> Registry::Get(const std::vector<std::string>& keys,
                                        const Deadline& deadline) {
  std::vector<Etcd::Record> records = etcd_.Get(keys, deadline);
  for (Etcd::Record& record : records)
    record.value = format1::MessageIn(record.key.substr(Key("").size()), record.value);
  return records;
}

void Registry::Migrate() { format1::MigrateRecords(etcd_, Key("")); }

std::optional<Revision> Registry::Write(std::vector<Etcd::Condition> conditions,
                                        const std::vector<Etcd::Change>& changes) {
  if (epoch_) conditions.push_back({Key(kCoordinatorKey), Of::kCreation, *epoch_});
  return etcd_.Write(conditions, changes);
}

Agreed Registry::Read(bool with_layout, const Deadline& deadline) {
  std::vector<std::string> keys{Key(kHeadKey)};
  if (with_layout) keys.push_back(Key(kLayoutKey));
  Agreed agreed;
  for (const Etcd::Record& record : Get(keys, deadline)) {
    if (record.key == keys[0]) {
      agreed.revision = record.changed;
      agreed.head = storage::Deserialise<Head>(record.value);
    } else {
      agreed.layout = std::make_shared<const Layout>(storage::Deserialise<Layout>(record.value));
    }
  }
  return agreed;
}

Agreed Registry::Read() { return Read(/*with_layout=*/true, {}); }
HeadVersion Registry::ReadVersion(const Deadline& deadline) {
  return Read(/*with_layout=*/false, deadline).version();
}

std::optional<Revision> Registry::Swap(Revision since, const Head& head, const Layout* layout) {
  std::vector<Etcd::Change> changes{{Key(kHeadKey), RecordOf(head)}};
  if (layout != nullptr) changes.push_back({Key(kLayoutKey), RecordOf(*layout)});
  return Write({{Key(kHeadKey), Of::kChange, since}}, changes);
}

void Registry::Instruct(NodeId node, std::optional<Instruction> instruction) {
  Write({}, {{Key(kInstructionKeys) + std::to_string(node),
              instruction ? std::optional(RecordOf(*instruction)) : std::nullopt}});
}

ClusterView Registry::ReadView(const Deadline& deadline) {
  ClusterView view;
  for (const Etcd::Record& record : Get({Key(kViewKeys)}, deadline)) {
    const auto node = static_cast<NodeId>(
        ParseInteger(record.key.substr(record.key.rfind('/') + 1)).value_or(kNoNode));
    if (record.key.starts_with(Key(kPresentKeys))) {
      view.membership.present[node] = storage::Deserialise<Registration>(record.value);
      RequireSharedProtocol(node, view.membership.present[node]);
    } else if (record.key.starts_with(Key(kInstructionKeys))) {
      view.membership.instructions[node] = storage::Deserialise<Instruction>(record.value);
    } else if (record.key == Key(kCoordinatorKey)) {
      view.election = {storage::Deserialise<NodeId>(record.value), record.created, record.lease};
    } else if (record.key == Key(kUsersKey)) {
      view.users = std::make_shared<const UsersFile>(storage::Deserialise<UsersFile>(record.value));
    }
  }
  return view;
}

std::optional<ClusterConfig> Registry::ReadClusterConfig() {
  const std::vector<Etcd::Record> records = Get({Key(kClusterConfigKey)});
  if (records.empty()) return std::nullopt;
  auto config = storage::Deserialise<ClusterConfig>(records[0].value);
  storage::RequireKnownFormat(config.format, "the cluster " + Quoted(name_));
  return config;
}

void Registry::Create(const ClusterConfig& config) {
  Write({{Key(kClusterConfigKey)}}, {{Key(kClusterConfigKey), RecordOf(config)}});
}

void Registry::Campaign(NodeId node, Etcd::Lease lease) {
  Write({{Key(kCoordinatorKey)}}, {{Key(kCoordinatorKey), RecordOf(node), lease}});
}

void Registry::Resign() { Write({}, {{Key(kCoordinatorKey)}}); }

bool Registry::Register(NodeId node, const Registration& registration, Etcd::Lease lease) {
  const std::string key = Key(kPresentKeys) + std::to_string(node);
  if (Write({{key}}, {{key, RecordOf(registration), lease}})) return true;
  const std::vector<Etcd::Record> records = Get({key});
  return !records.empty() && records[0].lease == lease;
}

NodeId Registry::AllocateNodeId() {
  while (true) {
    const std::vector<Etcd::Record> last = Get({Key(kLastNodeKey)});
    const NodeId node = 1 + (last.empty() ? 0 : storage::Deserialise<NodeId>(last[0].value));
    if (Write({{Key(kLastNodeKey), Of::kChange, last.empty() ? 0 : last[0].changed}},
              {{Key(kLastNodeKey), RecordOf(node)}}))
      return node;
  }
}

void Registry::WriteUsers(const UsersFile& users) {
  Write({}, {{Key(kUsersKey), RecordOf(users)}});
}

}  // namespace pastdb::cluster
