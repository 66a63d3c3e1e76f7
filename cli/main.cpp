#include "cli/command_line.h"

int main(int count, char** arguments) {
  return pastdb::cli::RunCommandLine({arguments, static_cast<std::size_t>(count)});
}
