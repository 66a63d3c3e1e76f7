#include "cli/server_commands.h"

#include <cstdlib>
#include <filesystem>
#include <iostream>

#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"
#include "cli/terminal.h"
#include "cluster/node.h"
#include "engine/database.h"
#include "model/limits.h"
#include "server/log.h"
#include "server/passwords.h"

namespace pastdb::cli {
namespace {

std::string Prompt(const char* prompt) {
  const char* typed = getpass(prompt);
  if (typed == nullptr) FailInput("cannot ask for the password; set PASTDB_PASSWORD");
  return typed;
}

std::string ReadPassword() {
  if (const char* given = std::getenv("PASTDB_PASSWORD")) return given;
  std::string password;
  if (isatty(STDIN_FILENO) == 1) {
    password = Prompt("Password: ");
    if (Prompt("Once more: ") != password) FailInput("the two passwords differ; try again");
  } else if (std::getline(std::cin, password) && password.ends_with('\r')) {
    password.pop_back();
  }
  return password;
}

}  // namespace

void Serve(const std::string& folder, const server::ServerOptions& options, cluster::Options node) {
  if (IsAddress(folder)) {
    FailInput("serve takes a folder; give the address to listen on with --listen");
  }
  umask(S_IRWXG | S_IRWXO);  // Other users of the machine must go through the listeners.
  server::Server server(options);
  if (node.etcd.empty()) {
    engine::Database database(folder, storage::OpenMode::kCreate, node.settings.Or());
    RequireSettings(database, node.settings);
    server.Serve(database);
  } else {
    node.listen = server.address();
    node.tls_certificate = options.tls_certificate;
    node.tls_key = options.tls_key;
    node.insecure = options.insecure;
    const std::unique_ptr<cluster::Node> joined = cluster::Join(folder, node, server::Log);
    server.Serve(*joined, joined.get());
  }
  server::Log("info", "stopped");
}

void DrainNode(const std::string& database, const std::string& node) {
  OpenToRead(database)->Drain(node);
  Say("Draining {}. Stop it, and delete its folder, once this shows it as drained:",
      Printable(node));
  Say("  {} status {}", ProgramName(), ShellQuoted(database));
}

void AddUser(const std::string& file, const std::string& name, std::optional<server::Role> role) {
  server::ValidateUserName(name);
  const std::string password = ReadPassword();
  if (password.size() < limits::kLeastPasswordBytes || password.size() > limits::kPasswordBytes ||
      !IsUtf8(password)) {
    FailInput("a password is {} to {} bytes of UTF-8; type one, pipe it in, or set PASTDB_PASSWORD",
              limits::kLeastPasswordBytes, FormatCount(limits::kPasswordBytes));
  }
  const std::string hash = server::HashPassword(password);
  server::Accounts accounts;
  if (std::filesystem::exists(file)) accounts = server::ReadUsers(file);
  const auto [account, is_new] = accounts.try_emplace(name);
  account->second = {role.value_or(account->second.role), hash};
  server::WriteUsers(file, accounts);
  Say("{} {}, with the role {}.", is_new ? "Added" : "Changed", name,
      RoleName(account->second.role));
}

void RemoveUser(const std::string& file, const std::string& name) {
  server::Accounts accounts = server::ReadUsers(file);
  if (accounts.erase(name) == 0) {
    FailInput("there is no user {}; 'pastdb user list' shows them", Quoted(name));
  }
  server::WriteUsers(file, accounts);
  Say("Removed {}.", Printable(name));
}

void ListUsers(const std::string& file) {
  for (const auto& [name, account] : server::ReadUsers(file)) {
    PrintResults(fmt::format("{:<7}{}\n", RoleName(account.role), Printable(name)));
  }
}

}  // namespace pastdb::cli
