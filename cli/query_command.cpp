#include "base/text.h"
#include "cli/commands.h"
#include "cli/line_reader.h"
#include "cli/terminal.h"

namespace pastdb::cli {
namespace {

void RunOne(const QueryService& database, std::string_view text, const QuerySettings& settings) {
  const QueryReport report = RunQuery(database, text, settings, PrintResults);
  FlushResults();
  report.SayNotices();
  if (report.rows == 0U && report.notices.empty() && IsOutputATerminal()) Say("no results");
}

void RunFile(const QueryService& database, const std::string& path, const QuerySettings& settings) {
  LineReader lines(path);
  while (const auto line = lines.Next()) {
    if (Trim(*line).empty() || Trim(*line).starts_with("//")) continue;
    try {
      RunOne(database, *line, settings);
    } catch (const Error& error) {
      Fail(error.error_class(), "{}, line {}: {}", lines.name(), lines.number(), error.what());
    }
  }
}

}  // namespace

void Query(const QueryCommand& command) {
  const std::unique_ptr<QueryService> database = OpenToQuery(command.database);
  if (command.file) {
    RunFile(*database, *command.file, command.settings);
  } else {
    RunOne(*database, command.text, command.settings);
  }
  database->Settle();
}

}  // namespace pastdb::cli
