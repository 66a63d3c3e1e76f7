#include "cluster/rounds/agreement.h"

namespace pastdb::cluster {
namespace {

Nodes MembersOf(const Layout& layout, bool lost) {
  Nodes nodes;
  for (const auto& [node, member] : layout.members) {
    if (member.is_lost == lost) nodes.push_back(node);
  }
  return nodes;
}

}  // namespace

Nodes Layout::Live() const { return MembersOf(*this, false); }
Nodes Layout::Lost() const { return MembersOf(*this, true); }

bool Layout::IsLive(NodeId node) const {
  const auto found = members.find(node);
  return found != members.end() && !found->second.is_lost;
}

bool Membership::Says(NodeId node, Instruction instruction) const {
  const auto found = instructions.find(node);
  return found != instructions.end() && found->second == instruction;
}

Agreed Agreement::Fence() {
  constexpr int kTries = 20;
  for (int tried = 0; tried < kTries; ++tried) {
    Agreed agreed = Read();
    if (const auto revision = Swap(agreed.revision, agreed.head, nullptr)) {
      agreed.revision = *revision;
      return agreed;
    }
  }
  Fail(ErrorClass::kRetry, "other nodes keep writing to etcd first; try again");
}

}  // namespace pastdb::cluster
