#include "cli/shell/pager_program.h"

#include <algorithm>
#include <array>
#include <cerrno>

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>

#include "base/error.h"
#include "base/machine.h"
#include "base/text.h"

namespace pastdb::cli::shell {
namespace {

// The trap keeps sh waiting for a pager that survives Ctrl-C. Unless the user has set LESS, less
// truncates long lines, leaves its last screen showing, and quits on Ctrl-C.
constexpr std::string_view kPrelude =
    R"(trap : INT; export LESS="${LESS-FKSX}" LESSCHARSET="${LESSCHARSET-utf-8}"; )";

bool IsInstalled(std::string_view program) {
  if (program.find('/') != std::string_view::npos)
    return access(std::string(program).c_str(), X_OK) == 0;
  const std::string path = Environment("PATH");
  for (std::string_view folders = path; !folders.empty();) {
    const std::string_view folder = folders.substr(0, folders.find(':'));
    if (IsInstalled(fmt::format("{}/{}", folder, program))) return true;
    folders.remove_prefix(std::min(folder.size() + 1, folders.size()));
  }
  return false;
}

}  // namespace

std::optional<std::string> FindPagerCommand() {
  const std::string chosen = Environment("PAGER");
  std::string_view command = Trim(chosen);
  if (command.empty()) command = "less";
  const std::string_view program = command.substr(0, command.find_first_of(" \t"));
  const bool only_sh_can_tell =
      program.find_first_of("=$~'\"\\`(){};|<>") != std::string_view::npos;
  if (only_sh_can_tell || IsInstalled(program)) return std::string(command);
  return std::nullopt;
}

PagerProgram::PagerProgram(const std::string& command, std::stop_source on_exit) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0)
    Fail(ErrorClass::kRetry, "cannot make a pipe: {}; try :pager off", SystemErrorText());
  const FileDescriptor read_end(ends[0]);
  input_ = FileDescriptor(ends[1]);

  std::array<std::string, 3> words{"sh", "-c", std::string(kPrelude) + command};
  const std::array<char*, 4> arguments{words[0].data(), words[1].data(), words[2].data(), nullptr};
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, read_end.get(), STDIN_FILENO);
  pid_t process = 0;
  const int failure =
      posix_spawn(&process, "/bin/sh", &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) {
    errno = failure;
    Fail(ErrorClass::kRetry, "cannot start the pager: {}; try :pager off", SystemErrorText());
  }
  waiter_ = std::jthread([this, process, on_exit = std::move(on_exit)]() mutable {
    while (waitpid(process, &status_, 0) < 0 && errno == EINTR) {
    }
    on_exit.request_stop();
  });
}

void PagerProgram::Write(std::string_view text) const {
  while (!text.empty()) {
    const ssize_t written = write(input_.get(), text.data(), text.size());
    if (written < 0 && errno != EINTR) return;
    if (written > 0) text.remove_prefix(static_cast<std::size_t>(written));
  }
}

void PagerProgram::Close() {
  constexpr int kNotExecutable = 126;
  constexpr int kNotFound = 127;
  input_ = FileDescriptor();
  waiter_ = {};
  const int code = WIFEXITED(status_) ? WEXITSTATUS(status_) : 0;
  if (code == kNotExecutable || code == kNotFound)
    FailInput("the pager could not be run; check PAGER, or use :pager off");
}

}  // namespace pastdb::cli::shell
