#include <array>
#include <csignal>

#include <fcntl.h>
#include <spawn.h>
#include <unistd.h>

#include "base/machine.h"
#include "base/text.h"
#include "cli/server_commands.h"
#include "engine/database.h"
#include "protocol/address.h"
#include "server/console/files.h"

namespace pastdb::cli {
namespace {

// Empty if there is no desktop, where xdg-open would start a browser for the terminal.
std::string BrowserProgram() {
  if (!Environment("BROWSER").empty()) return Environment("BROWSER");
  return Environment("DISPLAY").empty() && Environment("WAYLAND_DISPLAY").empty() ? "" : "xdg-open";
}

// The browser outlives this program, so it gets none of its sockets, its lock or its terminal.
void OpenInBrowser(std::string address) {
  std::string program = BrowserProgram();
  if (program.empty()) return;
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
    posix_spawn_file_actions_addopen(&actions, stream, "/dev/null", O_RDWR, 0);
  posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGDEF);
  const std::array<char*, 3> arguments{program.data(), address.data(), nullptr};
  errno = posix_spawnp(nullptr, program.c_str(), &actions, &attributes, arguments.data(), environ);
  if (errno != 0) {
    Say("warning: cannot start {}: {}; open that address yourself", Quoted(program),
        SystemErrorText());
  }
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
}

// Only the server knows its HTTP port.
[[noreturn]] void PointToOwnConsole(const std::string& address) {
  protocol::Endpoint usual = protocol::ParseAddress(address).endpoints.front();
  usual.port = protocol::ParseHostAndPort(server::ServerOptions().http, "--http").port;
  FailInput("ui takes a folder; a server has its own console, at {}://{}/ unless --http moved it",
            usual.tls ? "https" : "http", Printable(usual.Name()));
}

}  // namespace

void ServeConsole(const std::string& folder, bool opens_browser) {
  if (IsAddress(folder)) PointToOwnConsole(folder);
  if (!server::console::IsBuiltIn()) FailInput("{}", server::console::kHowToBuildIn);
  server::Server server(
      {.listen = "127.0.0.1:0", .http = "127.0.0.1:0", .logs_start_and_stop = false});
  engine::Database database(folder, storage::OpenMode::kWrite);
  const std::string address = fmt::format("http://{}/", server.http_address());
  PrintResults(address + '\n');
  FlushResults();
  Say("The console is at that address until Ctrl-C. Meanwhile other commands reach this database "
      "at pastdb://{}",
      server.address());
  if (opens_browser) OpenInBrowser(address);
  server.Serve(database);
}

}  // namespace pastdb::cli
