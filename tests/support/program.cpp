#include "tests/support/program.h"

#include <array>
#include <csignal>
#include <fstream>
#include <iterator>

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>

namespace pastdb::testing {
namespace {

std::string Content(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

}  // namespace

Program::Program(const std::string& folder, std::vector<std::string> arguments,
                 std::vector<std::string> settings, const std::string& program) {
  std::array<int, 2> ends{};
  Check(pipe2(ends.data(), O_CLOEXEC) == 0, "a pipe");
  const FileDescriptor read_end(ends[0]);
  input_ = FileDescriptor(ends[1]);

  arguments.insert(arguments.begin(), std::filesystem::path(program).filename());
  std::vector<char*> pointers(arguments.size() + 1);
  for (std::size_t i = 0; i < arguments.size(); ++i) pointers[i] = arguments[i].data();
  std::vector<char*> environment;
  for (std::string& setting : settings) environment.push_back(setting.data());
  for (char** inherited = environ; *inherited != nullptr; ++inherited)
    environment.push_back(*inherited);
  environment.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, read_end.get(), STDIN_FILENO);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, (captured_ / "out").c_str(),
                                   O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, (captured_ / "err").c_str(),
                                   O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
  const int failure = posix_spawnp(&process_, program.c_str(), &actions, nullptr, pointers.data(),
                                   environment.data());
  posix_spawn_file_actions_destroy(&actions);
  Check(failure == 0, program + " to start");
}

Program::~Program() {
  if (process_ == 0) return;
  kill(process_, SIGKILL);
  waitpid(process_, nullptr, 0);
}

void Program::Send(std::string_view text) const {
  while (!text.empty()) {
    const ssize_t sent = write(input_.get(), text.data(), text.size());
    Check(sent > 0, "the program to read its input");
    text.remove_prefix(sent);
  }
}

std::string Program::OutputSoFar() const { return Content(captured_ / "out"); }

std::string Program::ErrorsSoFar() const { return Content(captured_ / "err"); }

void Program::Signal(int signal) const { kill(process_, signal); }

Outcome Program::Wait() {
  input_ = FileDescriptor();
  int status = 0;
  Check(waitpid(std::exchange(process_, 0), &status, 0) > 0, "the program to end");
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), OutputSoFar(),
          ErrorsSoFar()};
}

Outcome Program::Kill() {
  kill(process_, SIGKILL);
  return Wait();
}

}  // namespace pastdb::testing
