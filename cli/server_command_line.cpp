// The arguments of `serve`, `ui`, `drain` and `user`.

#include "base/text.h"
#include "cli/options.h"
#include "cli/server_commands.h"
#include "model/limits.h"

namespace pastdb::cli {
namespace {

// CLI11 reads such a file only for a whole program. A flag wins over the file.
void ReadConfig(CLI::App& app, const std::string& path) {
  std::vector<std::string> names;
  for (const CLI::Option* option : app.get_options()) {
    const std::string& name = option->get_single_name();
    if (!option->get_lnames().empty() && name != "config" && name != "help") names.push_back(name);
  }
  for (const CLI::ConfigItem& item : CLI::ConfigTOML().from_file(path)) {
    if (std::ranges::count(names, item.fullname()) == 0) {
      const auto near = NearMiss(item.name, names);
      throw CLI::ValidationError(
          fmt::format("{} sets {}, which is no setting{}", Quoted(path), Quoted(item.fullname()),
                      near ? fmt::format("; did you mean {}?", Quoted(*near)) : ""));
    }
    CLI::Option& option = *app.get_option("--" + item.name);
    if (!option.empty()) continue;
    option.add_result(item.inputs);
    option.run_callback();
  }
}

void AddSafety(CLI::App& app, server::ServerOptions& options) {
  BeginGroup(app, "Safety; any address but loopback needs TLS and users");
  AddOption(app, "--tls-cert", "FILE", options.tls_certificate, "The certificate chain, as PEM");
  AddOption(app, "--tls-key", "FILE", options.tls_key, "Its private key, as PEM");
  AddOption(app, "--users", "FILE", options.users_file, "Who may connect; see 'pastdb user'");
  AddOption(app, "--audit-log", "FILE", options.audit_log, "Record who asked what");
  AddOption(app, "--allow-host", "NAME", options.allowed_hosts,
            "A host name that HTTP may be reached by")
      ->allow_extra_args(false)
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  app.add_flag("--insecure", options.insecure, "Listen on a network without TLS or users");
}

Micros ParseTimeLimit(std::string_view text, std::string_view what) {
  const Micros micros = ParseDuration(text, what);
  if (micros == 0 || micros > 365 * kDay) FailInput("{} must be above 0 and at most 365d", what);
  return micros;
}

constexpr const char* kClusterGroup = "A node of a cluster";

void AddCluster(CLI::App& app, cluster::Options& node) {
  using cluster::Mapping;
  BeginGroup(app, kClusterGroup);
  AddOption(app, "--etcd", "URL[,URL...]", node.etcd, "Where the nodes agree");
  AddOption(app, "--expect", "N", node.expected_nodes, "The nodes that a new cluster waits for")
      ->check(CLI::Range(std::size_t{2}, limits::kNodes).description(""));
  AddOption(app, "--cluster", "NAME", node.name, "If etcd serves several (default: default)");
  AddChoice(app, "--copies", node.copies, {{"3", 3}, {"2", 2}}, "Of each edge (default: 3)");
  AddChoice(app, "--mapping", node.mapping,
            {{"bounded", Mapping::kBounded}, {"z-order", Mapping::kZOrder}},
            "Of regions to nodes (default: bounded)");
  AddOption(app, "--peer-listen", "HOST:PORT", node.peer_listen,
            "For other nodes (default: a free port)");
  AddOption(app, "--advertise", "HOST", node.advertise, "By which others reach this node");
  AddOption(app, "--tls-ca", "FILE", node.tls_ca,
            "Who signed the other nodes' and etcd's certificates");
  AddAmount(app, "--dead-after", node.dead_after, ParseTimeLimit,
            "Before a silent node is replaced (default: 5s)");
}

void CheckCluster(const CLI::App& app, const cluster::Options& node) {
  if (!node.etcd.empty() && node.expected_nodes == 0)
    FailInput("--etcd needs --expect, with the number of nodes that the cluster starts with");
  for (const CLI::Option* option : app.get_options()) {
    if (node.etcd.empty() && option->get_group() == kClusterGroup && !option->empty()) {
      FailInput("{} is for a node of a cluster; give --etcd a URL", option->get_name());
    }
  }
}

void AddLimits(CLI::App& app, server::ServerOptions& options) {
  BeginGroup(app, "Limits");
  AddOption(app, "--max-connections", "N", options.connections, "On both ports (default: 2000)")
      ->check(CLI::Range(1, 1'000'000).description(""));
  AddAmount(app, "--idle-timeout", options.idle_timeout, ParseTimeLimit,
            "For a connection (default: 10min)");
  AddAmount(app, "--query-timeout", options.query_timeout, ParseTimeLimit,
            "For each query (default: 5min)");
  AddAmount(app, "--stop-timeout", options.stop_timeout, ParseTimeLimit,
            "For open requests after SIGTERM (default: 10s)");
  AddAmount(app, "--memory-limit", options.query_memory_bytes, ParseBytes,
            "For each query (default: 2GiB)");
  AddAmount(app, "--total-memory-limit", options.total_memory_bytes, ParseBytes,
            "For all queries (default: a third of the memory)");
  AddAmount(app, "--spill-limit", options.spill_bytes, ParseBytes,
            "For the temporary files of all queries (default: 64GiB)");
}

void AddServe(CLI::App& program) {
  struct Arguments {
    std::string folder;
    std::string config;
    server::ServerOptions options;
    cluster::Options node;
  };
  const auto given = std::make_shared<Arguments>();
  CLI::App& app = *program.add_subcommand("serve", "Serve a database over TCP and HTTP");
  AddArgument(app, "DIR", given->folder, "The database's folder, made if need be");
  AddOption(app, "--listen", "HOST:PORT", given->options.listen,
            "For drivers and commands (default: 127.0.0.1:7278)");
  AddOption(app, "--http", "HOST:PORT", given->options.http,
            "For HTTP, or 'none' (default: 127.0.0.1:7279)");
  AddOption(app, "--config", "FILE", given->config, "Lines such as: listen = \"127.0.0.1:7278\"");
  AddRetention(app, given->options.retain, given->options.drops_empty);
  AddSafety(app, given->options);
  AddLimits(app, given->options);
  AddCluster(app, given->node);
  AddSettings(app, given->node.settings);
  app.footer(R"(Examples:
  pastdb serve db
  pastdb serve db --listen 0.0.0.0:7278 --tls-cert cert.pem --tls-key key.pem --users users
  pastdb serve node1 --listen 127.0.0.1:7001 --http none --etcd http://127.0.0.1:2379 --expect 3
  tail -f events.csv | pastdb import pastdb://localhost -)");
  app.callback([given, &app] {
    if (!given->config.empty()) ReadConfig(app, given->config);
    AsUsage([&] {
      given->node.settings.Or().Validate();
      CheckCluster(app, given->node);
      if (given->options.drops_empty && !given->options.retain)
        FailInput("--drop-empty goes with --retain; give both");
    });
    Serve(given->folder, given->options, given->node);
  });
}

void AddUi(CLI::App& program) {
  const auto given = std::make_shared<std::pair<std::string, bool>>();
  CLI::App& app = *program.add_subcommand("ui", "Open the web console: queries and a map");
  AddArgument(app, "DB", given->first, "The database's folder");
  app.add_flag("--no-browser", given->second, "Only print its address");
  app.footer("Example:\n  pastdb ui db");
  app.callback([given] { ServeConsole(given->first, !given->second); });
}

void AddDrain(CLI::App& program) {
  const auto given = std::make_shared<std::pair<std::string, std::string>>();
  CLI::App& app = *program.add_subcommand("drain", "Move everything off one node of a cluster");
  AddArgument(app, "DB", given->first, "The cluster's pastdb:// address");
  AddArgument(app, "NODE", given->second, "Its number or address, as 'status' shows them");
  app.footer("Example:\n  pastdb drain pastdb://node1,node2 3");
  app.callback([given] { DrainNode(given->first, given->second); });
}

void AddUserCommands(CLI::App& program) {
  struct Arguments {
    std::string file;
    std::string name;
    std::optional<server::Role> role;
  };
  const auto given = std::make_shared<Arguments>();
  CLI::App& app = *program.add_subcommand("user", "Edit the users file of a server");
  app.require_subcommand(1);
  const auto add_action = [&](const char* action, const char* help, bool has_name) -> CLI::App& {
    CLI::App& command = *app.add_subcommand(action, help);
    AddArgument(command, "FILE", given->file, "The users file");
    if (has_name) AddArgument(command, "NAME", given->name, "The user");
    return command;
  };
  CLI::App& add = add_action("add", "Add a user, or change one's password and role", true);
  AddChoice(add, "--role", given->role,
            {{"read", server::Role::kRead},
             {"write", server::Role::kWrite},
             {"admin", server::Role::kAdmin}},
            "What they may do (default: as before, or read)");
  add.callback([given] { AddUser(given->file, given->name, given->role); });
  add_action("remove", "Remove a user", true).callback([given] {
    RemoveUser(given->file, given->name);
  });
  add_action("list", "Show the users and their roles", false).callback([given] {
    ListUsers(given->file);
  });
  app.footer(R"(The password is asked for, or read from standard input or PASTDB_PASSWORD.
A running server follows the file within a second.

Example:
  pastdb user add users cameras --role write)");
}

}  // namespace

void AddServerCommands(CLI::App& program) {
  AddUi(program);
  AddServe(program);
  AddDrain(program);
  AddUserCommands(program);
}

}  // namespace pastdb::cli
