#pragma once

#include <optional>
#include <string>

#include "cli/open_database.h"
#include "cluster/options.h"
#include "server/server.h"
#include "server/users.h"

// What the operator's commands do once their arguments are read. A failure is thrown.
namespace pastdb::cli {

void Serve(const std::string& folder, const server::ServerOptions& options, cluster::Options node);

// Serves a folder on free ports of loopback, for its console.
void ServeConsole(const std::string& folder, bool opens_browser);

void DrainNode(const std::string& database, const std::string& node);

// The password comes from PASTDB_PASSWORD, a prompt, or a line of standard input. With no role, a
// user keeps their role, and a new user gets the role to read.
void AddUser(const std::string& file, const std::string& name, std::optional<server::Role> role);
void RemoveUser(const std::string& file, const std::string& name);
void ListUsers(const std::string& file);

}  // namespace pastdb::cli
