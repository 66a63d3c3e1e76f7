#include <unistd.h>

#include "clients/cli/commands.h"
#include "clients/cli/terminal.h"
#include "clients/files/input.h"
#include "model/limits.h"
#include "model/text.h"

namespace pastdb::cli {
namespace {

void RunOne(const Service& database, std::string_view text, const QueryCommand& command) {
  const bool on_terminal = isatty(STDOUT_FILENO) == 1;
  const auto writer = MakeWriter(command.format, PrintResults, on_terminal);
  bool any = false;
  const auto write = [&](const Batch& batch) {
    any = true;
    writer->Write(batch);
  };
  const std::vector<std::string> notices = database.Query(text, write, command.options);
  writer->Finish();
  FlushResults();
  for (const std::string& notice : notices) Say("notice: {}", notice);
  if (!any && notices.empty() && on_terminal) Say("no results");
}

// A line is run as soon as it is whole, so another program can ask through a pipe.
void RunFile(const Service& database, const std::string& path, const QueryCommand& command) {
  files::Input input(path);
  std::string pending;
  std::size_t begin = 0;
  for (std::size_t number = 1; !input.ended() || begin < pending.size(); ++number) {
    while (pending.find('\n', begin) == std::string::npos &&
           pending.size() - begin <= limits::kQueryBytes && !input.ended()) {
      pending.erase(0, std::exchange(begin, 0));
      input.Read(pending);
    }
    const std::size_t end = std::min(pending.find('\n', begin), pending.size());
    std::string_view line = std::string_view(pending).substr(begin, end - begin);
    begin = end + 1;
    if (line.starts_with(files::kByteOrderMark)) line.remove_prefix(files::kByteOrderMark.size());
    if (Trim(line).empty() || Trim(line).starts_with("//")) continue;
    try {
      RunOne(database, line.ends_with('\r') ? line.substr(0, line.size() - 1) : line, command);
    } catch (const Error& error) {
      Fail(error.error_class(), "{}, line {}: {}", input.name(), number, error.what());
    }
  }
}

}  // namespace

void Query(QueryCommand command) {
  command.options.with_places = command.format == Format::kGeoJson;
  const std::unique_ptr<Service> database = OpenToRead(command.database);
  if (command.file) {
    RunFile(*database, *command.file, command);
  } else {
    RunOne(*database, command.text, command);
  }
}

}  // namespace pastdb::cli
