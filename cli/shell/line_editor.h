#pragma once

#include <cstdio>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include <histedit.h>

#include "cli/shell/history_file.h"
#include "cli/shell/keyboard.h"
#include "cli/shell/statement.h"
#include "model/geometry.h"

namespace pastdb::cli::shell {

// Makes the process read characters as UTF-8, the encoding of queries, whatever the user's locale.
// Call it before any thread starts.
void UseUtf8();

// Reads statements from the terminal on standard input, with editing, completion and history.
class LineEditor {
 public:
  LineEditor(const Signals& signals, Space space);
  LineEditor(const LineEditor&) = delete;
  LineEditor& operator=(const LineEditor&) = delete;

  // Returns nullopt at the end of input. Ctrl-C discards the statement and starts again.
  std::optional<std::string> Read();

  // Forgets what was typed or pasted after the last statement.
  void DropAhead() { keyboard_.DropAhead(); }

 private:
  static LineEditor& Of(EditLine* editor);
  static char* Prompt(EditLine* editor);
  static int ReadCharacter(EditLine* editor, wchar_t* character);
  static unsigned char OnTab(EditLine* editor, wint_t key);

  void BindKeys();
  void Remember(const std::string& entry);
  void WriteAfterInput(std::string_view text);
  unsigned char CompleteWord();

  Space space_;
  FILE* screen_;
  Keyboard keyboard_;
  HistoryFile history_file_;
  std::unique_ptr<History, decltype(&history_end)> history_;
  std::unique_ptr<EditLine, decltype(&el_end)> editor_;
  Statement statement_;
  std::string prompt_;
  bool interrupted_ = false;
};

}  // namespace pastdb::cli::shell
