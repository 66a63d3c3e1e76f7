#include "cluster/migration/format1.h"

#include <algorithm>

#include "base/text.h"
#include "storage/migration/format1_reader.h"

namespace pastdb::cluster::format1 {
namespace {

using storage::format1::Pairs;
using storage::format1::Reader;
using storage::format1::ToProtobuf;

constexpr std::string_view kRegistrations = "news/present/";

struct ClusterConfig {
  struct Rules {
    storage::format1::Settings settings;
    int copies = 0;
    std::uint8_t mapping = 0;
  };

  int format = 0;
  std::string id;
  std::string secret;
  Rules rules;
};

struct Head {
  std::uint64_t round = 0;
  std::uint64_t attempt = 0;
  Pairs<std::uint32_t, std::uint64_t> applied;
};

struct Placement {
  struct Unit {
    std::uint32_t first = 0;
    std::uint32_t primary = 0;
    std::uint32_t secondary = 0;
  };

  int copies = 0;
  std::vector<std::uint32_t> ring;
  Buffer<std::uint64_t> slots;
  std::vector<Unit> units;
};

struct Layout {
  struct Member {
    std::string address;
    bool is_lost = false;
  };

  Pairs<std::uint32_t, Member> members;
  std::uint64_t shards_epoch = 0;
  Placement placement;
  std::optional<Placement> target;
  std::uint64_t move = 0;
};

struct UsersFile {
  std::int64_t changed = 0;
  std::string text;
};

}  // namespace

std::string MessageIn(std::string_view name, std::string_view value) {
  if (value.starts_with(kFormat2Mark)) return std::string(value.substr(kFormat2Mark.size()));
  if (name.starts_with(kRegistrations)) {
    FailInput(
        "node {} runs pastdb 1.0.0 with format 1; stop all nodes of that release once, and then "
        "start them with this one",
        Printable(name.substr(kRegistrations.size())));
  }
  if (name == "charter") {
    auto config = Reader(value).Next<ClusterConfig>();
    config.format = 2;
    return storage::Serialise(config);
  }
  if (name == "head") return ToProtobuf<Head>(value);
  if (name == "layout") return ToProtobuf<Layout>(value);
  if (name == "news/users") return ToProtobuf<UsersFile>(value);
  return ToProtobuf<std::uint32_t>(value);  // A node's number, or an instruction.
}

void MigrateRecords(Etcd& etcd, const std::string& prefix) {
  // The lease of a node that was killed takes a few seconds to run out.
  const Deadline leases_end{After(10 * kSecond)};
  const auto is_leased = [](const Etcd::Record& record) { return record.lease != 0; };
  for (Backoff backoff;;) {
    std::vector<Etcd::Record> old = etcd.Get({prefix});
    std::erase_if(old, [](const auto& record) { return record.value.starts_with(kFormat2Mark); });
    if (old.empty()) return;
    if (std::ranges::any_of(old, is_leased) && backoff.Pause(leases_end)) continue;
    for (Etcd::Record& record : old) {
      record.value =
          std::string(kFormat2Mark) + MessageIn(record.key.substr(prefix.size()), record.value);
    }
    // etcd limits the size of a transaction. By key, the first two are the config and the head, and
    // a node of 1.0.0 that has registered since they were read has rewritten the head.
    std::vector<Etcd::Condition> unchanged;
    std::vector<Etcd::Change> changes;
    for (const Etcd::Record& record : std::span(old).first(std::min<std::size_t>(2, old.size()))) {
      unchanged.push_back({record.key, Etcd::Condition::Of::kChange, record.changed});
      changes.push_back({record.key, record.value, record.lease});
    }
    etcd.Write(unchanged, changes);
  }
}

}  // namespace pastdb::cluster::format1
