#include "io/bytes/encoding_guess.h"

#include <algorithm>
#include <array>
#include <memory>
#include <set>

#include <absl/strings/ascii.h>
#include <uchardet.h>

#include "base/text.h"

namespace pastdb::io {
namespace {

constexpr std::string_view kWestern = "WINDOWS-1252";

bool IsHigh(char c) { return (c & 0x80) != 0; }

// The distinct cells that are not ASCII. A name that is on every row thus counts only once.
std::set<std::string_view> OddCells(std::string_view text) {
  constexpr std::size_t kEnough = 5000;
  std::set<std::string_view> cells;
  while (!text.empty() && cells.size() < kEnough) {
    std::string_view stretch = text.substr(0, text.find_first_of(",;\t\"\r\n"));
    text.remove_prefix(std::min(stretch.size() + 1, text.size()));
    while (!stretch.empty()) {
      const std::string_view cell =
          stretch.substr(0, stretch.find("  "));  // Columns may be aligned.
      if (std::ranges::any_of(cell, IsHigh)) cells.insert(cell);
      stretch.remove_prefix(std::min(stretch.find_first_not_of(' ', cell.size()), stretch.size()));
    }
  }
  return cells;
}

// In a Latin alphabet most high bytes stand alone, or two together, among plain letters.
bool LooksLatin(std::string_view cell) {
  std::size_t run = 0;
  std::size_t longest = 0;
  for (const char c : cell) longest = std::max(longest, run = IsHigh(c) ? run + 1 : 0);
  return longest == 1 || (longest <= 3 && std::ranges::any_of(cell, absl::ascii_islower));
}

bool FitsGb2312(std::string_view cell) {
  for (std::size_t i = 0; i < cell.size(); ++i) {
    if (!IsHigh(cell[i])) continue;
    const auto is_in_range = [](char c) { return static_cast<unsigned char>(c) >= 0xA1; };
    if (i + 1 == cell.size() || !is_in_range(cell[i]) || !is_in_range(cell[i + 1])) return false;
    ++i;
  }
  return true;
}

// Empty if uchardet cannot tell.
std::string Detected(const std::set<std::string_view>& cells) {
  const std::unique_ptr<uchardet, decltype(&uchardet_delete)> detector(uchardet_new(),
                                                                       uchardet_delete);
  std::string words;
  for (const std::string_view cell : cells) words.append(cell).append(" ");
  uchardet_handle_data(detector.get(), words.data(), words.size());
  uchardet_data_end(detector.get());
  std::string name = uchardet_get_charset(detector.get());
  // Files mostly come from Windows, whose code pages add to these.
  static constexpr auto kWider =
      std::to_array<std::array<std::string_view, 2>>({{"ISO-8859-1", kWestern},
                                                      {"ISO-8859-15", kWestern},
                                                      {"ISO-8859-9", "WINDOWS-1254"},
                                                      {"SHIFT_JIS", "CP932"},
                                                      {"EUC-KR", "CP949"},
                                                      {"UHC", "CP949"},
                                                      {"ASCII", ""},
                                                      {kUtf8, ""}});
  const auto* wider = std::ranges::find(kWider, name, [](const auto& pair) { return pair[0]; });
  return wider == kWider.end() ? name : std::string((*wider)[1]);
}

}  // namespace

std::optional<std::string> WideEncodingOf(std::string_view start) {
  if (start.starts_with(std::string_view("\xFF\xFE\0\0", 4))) return "UTF-32LE";
  if (start.starts_with(std::string_view("\0\0\xFE\xFF", 4))) return "UTF-32BE";
  if (start.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (start.starts_with("\xFE\xFF")) return "UTF-16BE";
  start = start.substr(0, 1024);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < start.size(); ++i) zeros.at(i % 2) += start[i] == '\0' ? 1 : 0;
  const auto [fewer, more] = std::ranges::minmax(zeros);
  if (6 * more <= start.size() || 10 * fewer > more) return std::nullopt;
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

std::string GuessEncoding(std::string_view lines) {
  // uchardet goes by how often letters follow each other, which a few names do not show.
  constexpr std::size_t kCellsToTellLatinApart = 20;
  constexpr std::size_t kCellsToTellOthersApart = 5;
  const std::set<std::string_view> cells = OddCells(lines);
  const auto most_are = [&](auto test) {
    return 2 * std::ranges::count_if(cells, test) >= std::ssize(cells);
  };
  if (most_are(IsUtf8)) return std::string(kUtf8);
  const bool is_latin = most_are(LooksLatin);
  if (is_latin && cells.size() < kCellsToTellLatinApart) return std::string(kWestern);
  const std::string detected = Detected(cells);
  if (is_latin) return detected.starts_with("WINDOWS-125") ? detected : std::string(kWestern);
  const bool may_be_chinese = std::ranges::all_of(cells, FitsGb2312);
  const auto is_plate = [](std::string_view cell) {
    return cell.size() > 2 && IsHigh(cell[0]) && absl::ascii_isupper(cell[2]);
  };
  if (may_be_chinese &&
      (detected.empty() || cells.size() < kCellsToTellOthersApart || most_are(is_plate))) {
    return "GB18030";
  }
  return detected.empty() ? std::string(kWestern) : detected;
}

}  // namespace pastdb::io
