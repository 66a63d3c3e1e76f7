#include "server/console/files.h"

#include <vector>

namespace pastdb::server::console {

#ifdef PASTDB_CONSOLE_FOLDER

// The assembler includes each file, so that the compiler need not parse it as an array. The files
// are all text, so they can be null-terminated.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define PASTDB_EMBED(symbol, name)                                                   \
  asm(".pushsection .rodata\n" #symbol ": .incbin \"" PASTDB_CONSOLE_FOLDER "/" name \
      "\"\n.byte 0\n"                                                                \
      ".popsection");                                                                \
  extern "C" __attribute__((visibility("hidden"))) const char symbol[]
// NOLINTEND(bugprone-macro-parentheses)

PASTDB_EMBED(kConsolePage, "index.html");
PASTDB_EMBED(kConsoleScript, "console.js");
PASTDB_EMBED(kConsoleStyles, "console.css");
PASTDB_EMBED(kConsoleIcon, "icon.svg");
PASTDB_EMBED(kConsoleWorld, "world.json");
PASTDB_EMBED(kConsoleLicenses, "licenses.txt");

#endif

std::optional<BuiltFile> FindFile(std::string_view name) {
  static const std::vector<BuiltFile> files{
#ifdef PASTDB_CONSOLE_FOLDER
      {"index.html", "text/html; charset=utf-8", kConsolePage},
      {"console.js", "text/javascript; charset=utf-8", kConsoleScript},
      {"console.css", "text/css; charset=utf-8", kConsoleStyles},
      {"icon.svg", "image/svg+xml", kConsoleIcon},
      {"world.json", "application/json", kConsoleWorld},
      {"licenses.txt", "text/plain; charset=utf-8", kConsoleLicenses},
#endif
  };
  for (const BuiltFile& file : files) {
    if (file.name == name) return file;
  }
  return std::nullopt;
}

bool IsBuiltIn() { return FindFile("index.html").has_value(); }

}  // namespace pastdb::server::console
