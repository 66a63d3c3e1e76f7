#include "cli/shell/line_editor.h"

#include <algorithm>
#include <clocale>
#include <span>

#include "base/error.h"
#include "base/text.h"
#include "cli/shell/completion.h"
#include "cli/terminal.h"

namespace pastdb::cli::shell {
namespace {

// Fills column by column, as ls does.
std::string InColumns(std::span<const std::string> words, std::size_t columns) {
  const std::size_t width = std::ranges::max(words, {}, &std::string::size).size() + 2;
  const std::size_t across = std::max<std::size_t>(columns / width, 1);
  const std::size_t rows = (words.size() + across - 1) / across;
  std::string text;
  for (std::size_t row = 0; row < rows; ++row) {
    std::string line;
    for (std::size_t i = row; i < words.size(); i += rows)
      line += fmt::format("{:<{}}", words[i], width);
    text.append(Trim(line)).append("\n");
  }
  return text;
}

}  // namespace

void UseUtf8() {
  if (std::setlocale(LC_CTYPE, "C.UTF-8") == nullptr) std::setlocale(LC_CTYPE, "");
}

LineEditor::LineEditor(const Signals& signals, Space space)
    : space_(space),
      screen_(isatty(STDOUT_FILENO) == 1 ? stdout : stderr),
      keyboard_(signals),
      history_(history_init(), history_end),
      editor_(el_init("pastdb", stdin, screen_, stderr), el_end) {
  Check(history_ && editor_, "libedit to start");
  HistEvent event{};
  history(history_.get(), &event, H_SETSIZE, static_cast<int>(kHistoryEntries));
  history(history_.get(), &event, H_SETUNIQUE, 1);
  for (const std::string& entry : history_file_.Load())
    history(history_.get(), &event, H_ENTER, entry.c_str());
  el_set(editor_.get(), EL_HIST, history, history_.get());
  el_set(editor_.get(), EL_CLIENTDATA, this);
  el_set(editor_.get(), EL_PROMPT, Prompt);
  el_set(editor_.get(), EL_GETCFN, ReadCharacter);
  BindKeys();
}

void LineEditor::BindKeys() {
  const auto bind = [&](const char* key, const char* action) {
    el_set(editor_.get(), EL_BIND, key, action, nullptr);
  };
  el_set(editor_.get(), EL_EDITOR, "emacs");
  bind("^R", "em-inc-search-prev");
  bind("^W", "ed-delete-prev-word");
  bind("\\e[1~", "ed-move-to-beg");
  bind("\\e[3~", "ed-delete-next-char");
  bind("\\e[4~", "ed-move-to-end");
  bind("\\e[1;5C", "em-next-word");
  bind("\\e[1;5D", "ed-prev-word");
  el_wset(editor_.get(), EL_ADDFN, L"pastdb-complete", L"Complete a word", OnTab);
  // Tab is bound after .editrc is read, because choosing vi mode there resets all bindings.
  el_source(editor_.get(), nullptr);
  bind("^I", "pastdb-complete");
}

LineEditor& LineEditor::Of(EditLine* editor) {
  void* self = nullptr;
  el_get(editor, EL_CLIENTDATA, &self);
  return *static_cast<LineEditor*>(self);
}

char* LineEditor::Prompt(EditLine* editor) { return Of(editor).prompt_.data(); }

int LineEditor::ReadCharacter(EditLine* editor, wchar_t* character) {
  LineEditor& self = Of(editor);
  while (!self.interrupted_) {
    switch (self.keyboard_.Next(*character)) {
      case Keyboard::Event::kCharacter:
        return 1;
      case Keyboard::Event::kEnd:
        return 0;
      case Keyboard::Event::kInterrupt:
        self.interrupted_ = true;
        self.WriteAfterInput("^C");
        break;
      case Keyboard::Event::kResize:
        el_resize(editor);
        break;
      case Keyboard::Event::kResume:
        // After Ctrl-Z the terminal is in another program's mode, unknown to libedit.
        el_set(editor, EL_PREP_TERM, 0);
        el_set(editor, EL_PREP_TERM, 1);
        el_set(editor, EL_REFRESH);
        break;
    }
  }
  return -1;
}

unsigned char LineEditor::OnTab(EditLine* editor, wint_t /*key*/) {
  return Of(editor).CompleteWord();
}

// Reprinting the rest of the input moves the cursor to its end, on any terminal.
void LineEditor::WriteAfterInput(std::string_view text) {
  const LineInfo& line = *el_line(editor_.get());
  std::string rest;
  for (std::string_view left(line.cursor, line.lastchar); !left.empty();) {
    const std::string_view row = left.substr(0, left.find('\n'));
    rest += Printable(row) + (row.size() < left.size() ? "\n" : "");
    left.remove_prefix(std::min(row.size() + 1, left.size()));
  }
  static_cast<void>(std::fputs(rest.append(text).c_str(), screen_));
}

unsigned char LineEditor::CompleteWord() {
  const LineInfo& line = *el_line(editor_.get());
  const std::string before(line.buffer, line.cursor);
  const std::string typed = statement_.empty() ? before : statement_.text() + '\n' + before;
  const bool is_pasted = !keyboard_.ahead().empty();
  if (Trim(before).empty() && (is_pasted || !statement_.empty())) {
    el_insertstr(editor_.get(), "  ");
    return CC_REFRESH;
  }
  const Completion completion = Complete(typed, space_);
  if (completion.candidates.empty()) {
    if (!is_pasted) return CC_ERROR;
    el_insertstr(editor_.get(), "\t");  // A pasted tab may be part of a key.
    return CC_REFRESH;
  }
  if (completion.candidates.size() > 1) {
    const std::size_t columns = SizeOfTerminal(fileno(screen_)).columns;
    WriteAfterInput('\n' + InColumns(completion.candidates, columns));
    el_set(editor_.get(), EL_REFRESH);
  }
  el_insertstr(editor_.get(), completion.addition.c_str());
  return CC_REFRESH;
}

void LineEditor::Remember(const std::string& entry) {
  HistEvent event{};
  const bool is_new = history(history_.get(), &event, H_ENTER, entry.c_str()) > 0;
  if (is_new) history_file_.Add(entry);
}

std::optional<std::string> LineEditor::Read() {
  statement_ = {};
  while (statement_.empty() || statement_.GoesOn(keyboard_.ahead())) {
    prompt_ = statement_.empty() ? "pastdb> " : "   ...> ";
    // Enter raw mode before showing the prompt, so that no key gets the terminal's own editing.
    el_set(editor_.get(), EL_PREP_TERM, 1);
    int count = 0;
    if (const char* typed = el_gets(editor_.get(), &count); typed != nullptr && !interrupted_) {
      std::string_view line = typed;
      if (line.ends_with('\n')) line.remove_suffix(1);
      statement_.Add(line);
      continue;
    }
    static_cast<void>(std::fputs("\n", screen_));
    if (std::exchange(interrupted_, false)) {
      statement_ = {};
    } else if (statement_.empty()) {
      return std::nullopt;
    } else {
      break;  // The parser will report what is missing.
    }
  }
  Remember(statement_.text());
  return statement_.text();
}

}  // namespace pastdb::cli::shell
