#include <exception>

#include "base/text.h"
#include "cli/commands.h"
#include "cli/line_reader.h"
#include "cli/shell/colon_commands.h"
#include "cli/shell/line_editor.h"
#include "cli/shell/pager.h"

namespace pastdb::cli {
namespace shell {
namespace {

void SayOutcome(const QueryReport& report, double seconds, const State& state) {
  report.SayNotices();
  const std::string rows = report.rows ? CountOf(*report.rows, "row") : "done";
  if (state.timing) {
    Say("{} in {}", rows, FormatSeconds(seconds));
  } else if (state.is_interactive && report.rows) {
    Say("{}", rows);
  }
}

void RunAtTerminal(const QueryService& database, std::string_view text, const State& state,
                   const Signals& signals, LineEditor& editor) {
  const std::stop_source cancel;
  QuerySettings settings = state.query;
  settings.options.cancel = cancel.get_token();
  InterruptWatch watch(signals, cancel);
  Pager pager(state.paging, cancel);
  const Stopwatch stopwatch;
  QueryReport report;
  std::optional<Error> failure;
  try {
    report = RunQuery(database, text, settings, [&](std::string_view out) { pager.Print(out); });
  } catch (const std::exception&) {
    failure = CurrentError();
  }
  const double seconds = stopwatch.seconds() - pager.seconds_paging();

  // Nothing else may be printed while a pager has the screen.
  pager.Close();
  if (watch.Finish()) {
    editor.DropAhead();
    Say("");  // Ends the line of the terminal's ^C.
  }
  if (!failure) return SayOutcome(report, seconds, state);
  if (failure->code() != ErrorCode::kCancelled || !cancel.stop_requested()) throw Error(*failure);
  Say("cancelled after {}", FormatSeconds(seconds));
}

void Converse(const QueryService& database, const QuerySettings& settings) {
  const Signals signals;
  State state{settings, /*is_interactive=*/true, /*timing=*/true, /*paging=*/true};
  Say("Type a query, :help for help, or :quit to leave.");
  LineEditor editor(signals, database.space());
  while (!state.has_quit) {
    const std::optional<std::string> statement = editor.Read();
    if (!statement) return;
    try {
      if (IsCommand(*statement)) {
        RunCommand(*statement, state);
      } else {
        RunAtTerminal(database, *statement, state, signals, editor);
      }
    } catch (const std::exception&) {
      Say("error: {}", CurrentError().what());
    }
  }
}

// Waits briefly for enough input to tell whether the next line starts with a dot.
std::string_view LookAhead(LineReader& lines) {
  const io::ReadDeadline deadline = io::ReadDeadline::clock::now() + kWaitForNextLine;
  // One character could be half of a comment's slashes.
  while (SkipBlanks(lines.ahead()).size() < 2 && lines.ReadAhead(deadline)) {
  }
  return lines.ahead();
}

void RunScript(const QueryService& database, const QuerySettings& settings) {
  State state{settings};
  LineReader lines("-");
  std::size_t failures = 0;
  for (std::optional<std::string> line; !state.has_quit && (line = lines.Next());) {
    const std::size_t first_line = lines.number();
    Statement statement;
    statement.Add(*line);
    if (statement.empty()) continue;
    while (statement.GoesOn(LookAhead(lines)) && (line = lines.Next())) statement.Add(*line);
    try {
      if (IsCommand(statement.text())) {
        RunCommand(statement.text(), state);
      } else {
        const Stopwatch stopwatch;
        const QueryReport report = RunQuery(database, statement.text(), state.query, PrintResults);
        FlushResults();
        SayOutcome(report, stopwatch.seconds(), state);
      }
    } catch (const std::exception&) {
      ++failures;
      Say("error: {}, line {}: {}", lines.name(), first_line, CurrentError().what());
    }
  }
  if (failures > 0) FailInput("{} failed", CountOf(failures, "statement"));
}

}  // namespace
}  // namespace shell

void Shell(const std::string& database, const QuerySettings& settings) {
  const std::unique_ptr<QueryService> opened = OpenToQuery(database);
  if (isatty(STDIN_FILENO) == 1) {
    shell::UseUtf8();
    shell::Converse(*opened, settings);
  } else {
    shell::RunScript(*opened, settings);
  }
  opened->Settle();
}

}  // namespace pastdb::cli
