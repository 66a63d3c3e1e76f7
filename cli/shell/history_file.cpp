#include "cli/shell/history_file.h"

#include <array>
#include <cstdlib>

#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

#include "base/error.h"
#include "base/file_descriptor.h"
#include "base/text.h"
#include "cli/terminal.h"

namespace pastdb::cli::shell {
namespace {

void Require(bool worked, const std::string& path) {
  if (!worked) FailInput("cannot use {}: {}", Quoted(path), SystemErrorText());
}

std::string PathOfHistory() {
  const char* state = std::getenv("XDG_STATE_HOME");
  if (state != nullptr && state[0] == '/') return fmt::format("{}/pastdb/history", state);
  const char* home = std::getenv("HOME");
  if (home == nullptr || home[0] == 0) FailInput("there is no HOME");
  return fmt::format("{}/.local/state/pastdb/history", home);
}

// Takes an exclusive lock, so other shells wait until the file is closed.
FileDescriptor OpenLocked(const std::string& path) {
  // A failed mkdir is reported when the open below fails.
  for (std::size_t end = path.find('/', 1); end != std::string::npos; end = path.find('/', end + 1))
    mkdir(path.substr(0, end).c_str(), 0700);
  FileDescriptor file(open(path.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0600));
  struct stat status{};
  Require(file.is_open() && fstat(file.get(), &status) == 0, path);
  // A link to /dev/null is the usual way to keep no history.
  if (S_ISREG(status.st_mode))
    Require(fchmod(file.get(), 0600) == 0 && flock(file.get(), LOCK_EX) == 0, path);
  return file;
}

std::string Encoded(std::string_view entry) {
  return absl::StrReplaceAll(std::string(entry), {{"\\", "\\\\"}, {"\n", "\\n"}}) + '\n';
}

std::vector<std::string> Decoded(const std::string& lines) {
  std::vector<std::string> entries = absl::StrSplit(lines, '\n');
  entries.pop_back();  // What follows the last line break was cut short.
  for (std::string& entry : entries)
    entry = absl::StrReplaceAll(entry, {{"\\\\", "\\"}, {"\\n", "\n"}, {"\\", ""}});
  std::erase_if(entries, [](const std::string& entry) { return entry.empty() || !IsUtf8(entry); });
  return entries;
}

void Append(int file, std::string_view text, const std::string& path) {
  while (!text.empty()) {
    const ssize_t written = write(file, text.data(), text.size());
    Require(written > 0, path);
    text.remove_prefix(static_cast<std::size_t>(written));
  }
}

}  // namespace

template <typename Use>
void HistoryFile::WithFile(Use use) {
  if (has_failed_) return;
  try {
    const std::string path = PathOfHistory();
    use(OpenLocked(path).get(), path);
  } catch (const Error& error) {
    has_failed_ = true;
    Say("notice: history is not kept: {}; set XDG_STATE_HOME to a folder of yours", error.what());
  }
}

std::vector<std::string> HistoryFile::Load() {
  std::vector<std::string> entries;
  WithFile([&](int file, const std::string& path) {
    std::string lines;
    std::array<char, 1 << 14> buffer{};
    while (const ssize_t size = read(file, buffer.data(), buffer.size())) {
      Require(size > 0, path);
      lines.append(buffer.data(), static_cast<std::size_t>(size));
    }
    entries = Decoded(lines);
    if (entries.size() <= kHistoryEntries) return;
    entries.erase(entries.begin(), entries.end() - kHistoryEntries);
    lines.clear();
    for (const std::string& entry : entries) lines += Encoded(entry);
    Require(ftruncate(file, 0) == 0, path);
    Append(file, lines, path);
  });
  return entries;
}

void HistoryFile::Add(std::string_view entry) {
  WithFile([&](int file, const std::string& path) { Append(file, Encoded(entry), path); });
}

}  // namespace pastdb::cli::shell
