#include "cluster/enrolment.h"

#include <algorithm>

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>

#include "base/machine.h"
#include "base/release.h"
#include "base/text.h"
#include "model/units.h"
#include "storage/rocks/folder.h"

namespace pastdb::cluster {
namespace {

using protocol::Endpoint;
using protocol::IsLoopback;

Endpoint PeerEndpoint(const Options& options) {
  if (!options.peer_listen.empty())
    return protocol::ParseHostAndPort(options.peer_listen, "--peer-listen");
  return {protocol::ParseHostAndPort(options.listen, "--listen").host};
}

std::string Advertised(const Options& options, const std::string& host) {
  if (!options.advertise.empty()) return options.advertise;
  if (host == "0.0.0.0" || host == "::")
    FailInput("other nodes cannot reach this one at {}; name its host with --advertise", host);
  return host;
}

void RequireSameRules(const Options& options, const Rules& rules) {
  const storage::Settings& has = rules.settings;
  const storage::Settings wants = options.settings.Or(has);
  const auto require = [&](bool same, std::string_view flag, const auto& value) {
    if (!same)
      FailInput("the cluster {} was made with {} {}; give the same, or leave it out",
                Quoted(options.name), flag, value);
  };
  require(options.copies.value_or(rules.copies) == rules.copies, "--copies", rules.copies);
  require(options.mapping.value_or(rules.mapping) == rules.mapping, "--mapping",
          MappingName(rules.mapping));
  require(wants.region_metres == has.region_metres, "--region", FormatMetres(has.region_metres));
  require(wants.space == has.space, "--space", SpaceName(has.space));
  require(wants.tru == has.tru, "--tru", FormatDuration(has.tru));
  require(wants.compression == has.compression, "--compression", CompressionName(has.compression));
}

// Retries for a while, since etcd may have been started together with this node.
std::optional<ClusterConfig> AwaitEtcd(Registry& registry) {
  const Deadline deadline{After(10 * kSecond)};
  for (Backoff backoff;;) {
    try {
      return registry.ReadClusterConfig();
    } catch (const Error& error) {
      if (error.error_class() != ErrorClass::kRetry || !backoff.Pause(deadline)) throw;
    }
  }
}

}  // namespace

std::vector<Endpoint> EtcdMembers(const Options& options) {
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || c == '-' || c == '_' || c == '.';
  };
  if (options.name.empty() || !std::ranges::all_of(options.name, is_plain))
    FailInput("--cluster takes a name of letters, digits and . _ -");
  std::vector<Endpoint> members = ParseEtcdUrls(options.etcd);
  for (const Endpoint& member : members) {
    if (member.tls || IsLoopback(member.host) || options.insecure) continue;
    FailInput(
        "--etcd http://{} would show the cluster's secret to the network; use https, or if the "
        "network is trusted, --insecure",
        Printable(member.Name()));
  }
  return members;
}

protocol::Listener ListenForPeers(const Options& options) {
  const Endpoint endpoint = PeerEndpoint(options);
  if (!IsLoopback(endpoint.host) && options.tls_certificate.empty() && !options.insecure) {
    FailInput(
        "--peer-listen {} would show people's movements to the network; give --tls-cert and "
        "--tls-key, or if the network is trusted, --insecure",
        Printable(endpoint.Name()));
  }
  return protocol::Listener(endpoint);
}

Registration RegistrationOf(const Options& options, std::uint16_t peer_port) {
  Endpoint for_clients = protocol::ParseHostAndPort(options.listen, "--listen");
  for_clients.host = Advertised(options, for_clients.host);
  return {for_clients.Name(), Advertised(options, PeerEndpoint(options).host), peer_port,
          !options.tls_certificate.empty(), std::string(Release())};
}

ClusterConfig Enrol(Registry& registry, NodeFolder& folder, const Options& options) {
  std::optional<ClusterConfig> config = AwaitEtcd(registry);
  if (const auto& identity = folder.identity();
      identity && (!config || config->id != identity->cluster_id)) {
    FailInput(
        "{} is node {} of the cluster {} ({}), but this etcd has {}; check --etcd and --cluster, "
        "or give the node an empty folder",
        Quoted(folder.path().native()), identity->node, Quoted(identity->cluster_name),
        Printable(identity->cluster_id),
        config ? fmt::format("the cluster {} ({})", Quoted(options.name), config->id)
               : "no cluster " + Quoted(options.name));
  }
  if (!config) {
    registry.Create({storage::kFormatVersion,
                     absl::BytesToHexString(RandomBytes(8)),
                     RandomBytes(32),
                     {options.settings.Or(), options.copies.value_or(Rules().copies),
                      options.mapping.value_or(Rules().mapping)}});
    config = registry.ReadClusterConfig().value();
  }
  RequireSameRules(options, config->rules);
  registry.Migrate();
  registry.ReadMembership();  // Fails beside a node that shares no protocol version.
  if (!folder.identity()) folder.SetIdentity({registry.AllocateNodeId(), options.name, config->id});
  folder.DropOldData();
  return *config;
}

}  // namespace pastdb::cluster
