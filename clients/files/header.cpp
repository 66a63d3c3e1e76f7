#include "clients/files/header.h"

#include <algorithm>
#include <array>
#include <utility>

#include <absl/strings/ascii.h>
#include <absl/strings/str_split.h>

#include "model/error.h"
#include "model/text.h"

namespace pastdb::files {
namespace {

// Lists of names, from the surest to the weakest. A name may end in id, key, no or number, and
// `*word` is any name with that word in it.
struct Usage {
  std::string_view option;
  std::array<std::string_view, 3> tiers;
};

constexpr std::string_view kObjectNames =
    "plate licenseplate licenceplate numberplate vehicle car card parcel tracking ship vessel mmsi "
    "animal individual individuallocalidentifier tag device user person customer bike taxi badge "
    "imei entity asset driver";
constexpr std::string_view kLocationNames =
    "station stationname site place camera scanner sensor receiver reader logger gate door store "
    "shop venue stop poi cell tower checkpoint";

constexpr auto kUsages = std::to_array<Usage>({
    {"--object", {"object", kObjectNames, "id key"}},
    {"--time",
     {"time timestamp datetime ts", "*timestamp *time *datetime", "when epoch *date *clock"}},
    {"--location", {"location loc", kLocationNames, ""}},
    {"--lat", {"lat latitude", "", "*lat *latitude"}},
    {"--lon", {"lon lng long longitude", "", "*lon *lng *long *longitude"}},
    {"--objects-key", {"object key", kObjectNames, "id"}},
    {"--locations-key", {"location loc key", kLocationNames, "id"}},
});

// Lower-case words, cut at punctuation and where a capital follows a small letter.
std::vector<std::string> WordsOf(std::string_view name) {
  std::string spaced;
  char previous = ' ';
  for (const char c : name) {
    if (absl::ascii_islower(previous) && absl::ascii_isupper(c)) spaced += ' ';
    spaced += absl::ascii_isascii(c) && !absl::ascii_isalnum(c) ? ' ' : absl::ascii_tolower(c);
    previous = c;
  }
  return absl::StrSplit(spaced, ' ', absl::SkipEmpty());
}

std::string Squeezed(std::string_view name) {
  std::string squeezed;
  for (const std::string& word : WordsOf(name)) squeezed += word;
  return squeezed;
}

bool IsInTier(std::string_view name, std::string_view tier) {
  const std::vector<std::string> words = WordsOf(name);
  const std::string squeezed = Squeezed(name);
  return std::ranges::any_of(
      std::vector<std::string>(absl::StrSplit(std::string(tier), ' ', absl::SkipEmpty())),
      [&](const std::string& usual) {
        if (usual[0] == '*') return std::ranges::count(words, usual.substr(1)) > 0;
        if (!squeezed.starts_with(usual)) return false;
        const std::string_view ending = std::string_view(squeezed).substr(usual.size());
        return ending.empty() || ending == "id" || ending == "key" || ending == "no" ||
               ending == "number";
      });
}

}  // namespace

std::string_view OptionOf(Role role) { return kUsages.at(static_cast<std::size_t>(role)).option; }

bool IsUsualName(std::string_view name, Role role) {
  return IsInTier(name, kUsages.at(static_cast<std::size_t>(role)).tiers.front());
}

bool IsWeakName(std::string_view name, Role role) {
  const auto& tiers = kUsages.at(static_cast<std::size_t>(role)).tiers;
  return !IsInTier(name, tiers[0]) && !IsInTier(name, tiers[1]);
}

std::string Header::Describe(std::size_t column) const {
  return column >= size() || names_[column].empty() ? fmt::format("column {}", column + 1)
                                                    : "column " + Quoted(names_[column]);
}

std::optional<std::size_t> Header::Find(std::string_view given) const {
  for (const bool exactly : {true, false}) {
    std::vector<std::size_t> matches;
    for (std::size_t i = 0; i < size(); ++i) {
      const std::string wanted = exactly ? std::string(given) : Squeezed(given);
      if (!wanted.empty() && wanted == (exactly ? names_[i] : Squeezed(names_[i])))
        matches.push_back(i);
    }
    if (matches.size() > 1) {
      FailInput("{}: columns {} and {} are both called {}; give the number of one", file_,
                matches[0] + 1, matches[1] + 1, Quoted(given));
    }
    if (!matches.empty()) return matches[0];
  }
  const auto number = ParseInteger(given);
  if (number && *number >= 1 && std::cmp_less_equal(*number, size())) return *number - 1;
  return std::nullopt;
}

std::size_t Header::Require(std::string_view given, std::string_view option) const {
  if (const auto column = Find(given)) return *column;
  const auto near = NearMiss(given, names_);
  FailMissing(
      fmt::format("column {} for {}", Quoted(given), option),
      near ? fmt::format("did you mean {}?", Quoted(*near)) : "give a name or a number from 1");
}

std::optional<std::size_t> Header::Guess(Role role, std::span<const std::size_t> taken) const {
  for (const std::string_view tier : kUsages.at(static_cast<std::size_t>(role)).tiers) {
    std::vector<std::string> candidates;
    std::size_t found = 0;
    for (std::size_t i = 0; i < size(); ++i) {
      if (std::ranges::count(taken, i) > 0 || !IsInTier(names_[i], tier)) continue;
      candidates.push_back(names_[i]);
      found = i;
    }
    if (candidates.size() == 1) return found;
    if (candidates.size() > 1) {
      FailInput("{}: the columns {} could each be meant; choose one with {}{}", file_,
                QuotedList(candidates), OptionOf(role),
                role == Role::kTime ? ", or join two as in --time date+clock" : "");
    }
  }
  return std::nullopt;
}

void Header::FailMissing(std::string_view what, std::string_view cure) const {
  constexpr std::size_t kMostShown = 50;
  const bool has_names =
      std::ranges::any_of(names_, [](const std::string& name) { return !name.empty(); });
  FailInput("{}: found no {}; {}\n  {}", file_, what, cure,
            has_names
                ? fmt::format("its columns are {}{}",
                              QuotedList(std::span(names_).first(std::min(size(), kMostShown))),
                              size() > kMostShown ? ", and more" : "")
                : fmt::format("it has {} and no header", CountOf(size(), "column")));
}

}  // namespace pastdb::files
