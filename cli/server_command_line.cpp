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
  const std::string group = "Safety; any address but loopback needs TLS and users";
  const auto add_file = [&](const char* name, std::string& path, const char* help) {
    app.add_option(name, path, help)->type_name("FILE")->group(group);
  };
  add_file("--tls-cert", options.tls_certificate, "The certificate chain, as PEM");
  add_file("--tls-key", options.tls_key, "Its private key, as PEM");
  add_file("--users", options.users_file, "Who may connect; see 'pastdb user'");
  add_file("--audit-log", options.audit_log, "Record who asked what");
  app.add_option("--allow-host", options.allowed_hosts, "A host name that HTTP may be reached by")
      ->type_name("NAME")
      ->allow_extra_args(false)
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll)
      ->group(group);
  app.add_flag("--insecure", options.insecure, "Listen on a network without TLS or users")
      ->group(group);
}

Micros ParseTimeLimit(std::string_view text, std::string_view what) {
  const Micros micros = ParseDuration(text, what);
  if (micros == 0 || micros > 365 * kDay) FailInput("{} must be above 0 and at most 365d", what);
  return micros;
}

constexpr const char* kClusterGroup = "A node of a cluster";

void AddCluster(CLI::App& app, cluster::Options& node) {
  using cluster::Mapping;
  const auto add_text = [&](const char* name, std::string& text, const char* type,
                            const char* help) {
    app.add_option(name, text, help)->type_name(type)->group(kClusterGroup);
  };
  add_text("--etcd", node.etcd, "URL[,URL...]", "Where the nodes agree");
  app.add_option("--expect", node.expected_nodes, "The nodes that a new cluster waits for")
      ->check(CLI::Range(std::size_t{2}, limits::kNodes).description(""))
      ->type_name("N")
      ->group(kClusterGroup);
  add_text("--cluster", node.name, "NAME", "If etcd serves several (default: default)");
  AddChoice<std::optional<int>, int>(app, "--copies", node.copies, {{"3", 3}, {"2", 2}},
                                     "Of each edge (default: 3)")
      ->group(kClusterGroup);
  AddChoice<std::optional<Mapping>, Mapping>(
      app, "--mapping", node.mapping,
      {{"bounded", Mapping::kBounded}, {"z-order", Mapping::kZOrder}},
      "Of regions to nodes (default: bounded)")
      ->group(kClusterGroup);
  add_text("--peer-listen", node.peer_listen, "HOST:PORT",
           "For other nodes (default: a free port)");
  add_text("--advertise", node.advertise, "HOST", "By which others reach this node");
  add_text("--tls-ca", node.tls_ca, "FILE", "Who signed the other nodes' and etcd's certificates");
  AddAmount(app, "--dead-after", node.dead_after, ParseTimeLimit,
            "Before a silent node is replaced (default: 5s)")
      ->group(kClusterGroup);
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
  const std::string group = "Limits";
  app.add_option("--max-connections", options.connections, "On both ports (default: 2000)")
      ->check(CLI::Range(1, 1'000'000).description(""))
      ->type_name("N")
      ->group(group);
  AddAmount(app, "--idle-timeout", options.idle_timeout, ParseTimeLimit,
            "For a connection (default: 10min)")
      ->group(group);
  AddAmount(app, "--query-timeout", options.query_timeout, ParseTimeLimit,
            "For each query (default: 5min)")
      ->group(group);
  AddAmount(app, "--stop-timeout", options.stop_timeout, ParseTimeLimit,
            "For open requests after SIGTERM (default: 10s)")
      ->group(group);
  AddAmount(app, "--memory-limit", options.query_memory_bytes, ParseBytes,
            "For each query (default: 2GiB)")
      ->group(group);
  AddAmount(app, "--total-memory-limit", options.total_memory_bytes, ParseBytes,
            "For all queries (default: a third of the memory)")
      ->group(group);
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
  app.add_option("DIR", given->folder, "The database's folder, made if need be")
      ->required()
      ->type_name("");
  app.add_option("--listen", given->options.listen,
                 "For drivers and commands (default: 127.0.0.1:7278)")
      ->type_name("HOST:PORT");
  app.add_option("--http", given->options.http, "For HTTP, or 'none' (default: 127.0.0.1:7279)")
      ->type_name("HOST:PORT");
  app.add_option("--config", given->config, "Lines such as: listen = \"127.0.0.1:7278\"")
      ->type_name("FILE");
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
  app.add_option("DB", given->first, "The database's folder")->required()->type_name("");
  app.add_flag("--no-browser", given->second, "Only print its address");
  app.footer("Example:\n  pastdb ui db");
  app.callback([given] { ServeConsole(given->first, !given->second); });
}

void AddDrain(CLI::App& program) {
  const auto given = std::make_shared<std::pair<std::string, std::string>>();
  CLI::App& app = *program.add_subcommand("drain", "Move everything off one node of a cluster");
  app.add_option("DB", given->first, "The cluster's pastdb:// address")->required()->type_name("");
  app.add_option("NODE", given->second, "Its number or address, as 'status' shows them")
      ->required()
      ->type_name("");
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
    command.add_option("FILE", given->file, "The users file")->required()->type_name("");
    if (has_name) command.add_option("NAME", given->name, "The user")->required()->type_name("");
    return command;
  };
  CLI::App& add = add_action("add", "Add a user, or change one's password and role", true);
  AddChoice<std::optional<server::Role>, server::Role>(
      add, "--role", given->role,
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
