#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <sys/types.h>

#include "model/file_descriptor.h"
#include "model/scratch_folder.h"

namespace pastdb::testing {

struct Outcome {
  int status = 0;  // 128 and up for a signal.
  std::string out;
  std::string err;
};

// The real pastdb, running in `folder` with a pipe for its standard input.
class Program {
 public:
  Program(const std::string& folder, std::vector<std::string> arguments);
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;
  ~Program();

  void Send(std::string_view text) const;
  std::string OutputSoFar() const;

  // Closes its input first.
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
