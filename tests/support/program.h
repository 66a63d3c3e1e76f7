#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <sys/types.h>

#include "base/file_descriptor.h"
#include "base/scratch_folder.h"

namespace pastdb::testing {

struct Outcome {
  int status = 0;  // 128 and up for a signal.
  std::string out;
  std::string err;
};

// The real pastdb, or another program, running in `folder` with a pipe for its standard input.
class Program {
 public:
  // `settings`, each NAME=VALUE, are added to its environment.
  Program(const std::string& folder, std::vector<std::string> arguments,
          std::vector<std::string> settings = {}, const std::string& program = PASTDB_PROGRAM);
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;
  ~Program();

  void Send(std::string_view text) const;
  void Signal(int signal) const;
  std::string OutputSoFar() const;
  std::string ErrorsSoFar() const;
  pid_t process() const { return process_; }

  // Closes the program's input first.
  Outcome Wait();
  Outcome Kill();

 private:
  ScratchFolder captured_;
  FileDescriptor input_;
  pid_t process_ = 0;
};

inline Outcome Run(const std::string& folder, std::vector<std::string> arguments) {
  return Program(folder, std::move(arguments)).Wait();
}

}  // namespace pastdb::testing
