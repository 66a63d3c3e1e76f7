#include "cli/line_reader.h"

#include <algorithm>
#include <utility>

#include "model/limits.h"

namespace pastdb::cli {

bool LineReader::ReadAhead(io::ReadDeadline deadline) {
  if (input_.ended() || ahead().size() > 2 * limits::kQueryBytes) return false;
  pending_.erase(0, std::exchange(begin_, 0));
  return input_.Read(pending_, deadline);
}

std::optional<std::string> LineReader::Next() {
  while (true) {
    while (ahead().find('\n') == std::string_view::npos && ReadAhead()) {
    }
    if (ahead().empty()) return std::nullopt;
    std::string_view line = ahead().substr(0, ahead().find('\n'));
    const bool is_cut = line.size() == ahead().size();
    begin_ = std::min(begin_ + line.size() + 1, pending_.size());
    if (std::exchange(inside_cut_line_, is_cut)) continue;
    ++number_;
    if (line.starts_with(io::kByteOrderMark)) line.remove_prefix(io::kByteOrderMark.size());
    if (line.ends_with('\r')) line.remove_suffix(1);
    return std::string(line);
  }
}

}  // namespace pastdb::cli
