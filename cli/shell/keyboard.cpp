#include "cli/shell/keyboard.h"

#include <array>
#include <cerrno>
#include <cwchar>

#include <poll.h>

#include "cli/shell/statement.h"
#include "model/limits.h"

namespace pastdb::cli::shell {

bool Keyboard::TakeCharacter(wchar_t& character) {
  constexpr auto kInvalid = static_cast<std::size_t>(-1);
  constexpr auto kIncomplete = static_cast<std::size_t>(-2);
  if (ahead().empty()) return false;
  std::mbstate_t state{};
  const std::size_t size = std::mbrtowc(&character, ahead().data(), ahead().size(), &state);
  if (size == kIncomplete) return false;
  if (size == kInvalid) character = L'\uFFFD';
  begin_ += size == kInvalid || size == 0 ? 1 : size;
  return true;
}

bool Keyboard::ReadMore() {
  std::array<char, 4096> buffer{};
  const ssize_t size = read(STDIN_FILENO, buffer.data(), buffer.size());
  if (size <= 0) return size < 0 && (errno == EINTR || errno == EAGAIN);
  bytes_.erase(0, std::exchange(begin_, 0));
  bytes_.append(buffer.data(), static_cast<std::size_t>(size));
  return true;
}

// Between lines the terminal does its own echo, so read a whole paste before its first line ends.
void Keyboard::ReadRestOfPaste() {
  pollfd input{STDIN_FILENO, POLLIN, 0};
  const auto timeout = [&] {
    return SkipBlanks(ahead()).empty() ? static_cast<int>(kWaitForNextLine.count()) : 0;
  };
  while (ahead().size() <= limits::kQueryBytes && poll(&input, 1, timeout()) > 0 && ReadMore()) {
  }
}

Keyboard::Event Keyboard::Next(wchar_t& character) {
  for (bool is_readable = false;;) {
    // Signals first, so that input typed after Ctrl-C is not dropped with the input before it.
    const Signals::Arrived arrived = signals_.Take();
    if (arrived.interrupt) {
      DropAhead();
      return Event::kInterrupt;
    }
    if (arrived.resume) return Event::kResume;
    if (arrived.resize) return Event::kResize;
    if (is_readable && !ReadMore()) return Event::kEnd;
    if (TakeCharacter(character)) break;
    std::array<pollfd, 2> waiting{{{STDIN_FILENO, POLLIN, 0}, {signals_.descriptor(), POLLIN, 0}}};
    is_readable = poll(waiting.data(), waiting.size(), -1) > 0 && waiting[0].revents != 0;
  }
  if (character == L'\n' || character == L'\r') ReadRestOfPaste();
  return Event::kCharacter;
}

}  // namespace pastdb::cli::shell
