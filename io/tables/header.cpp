#include "io/tables/header.h"

#include <algorithm>
#include <array>
#include <utility>

#include <absl/strings/ascii.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>

#include "base/error.h"
#include "base/text.h"

namespace pastdb::io {
namespace {

// Lists of names, from the surest to the weakest. A name may end in id, key, number or the like,
// and `*word` is any name with that word in it.
struct RoleNames {
  std::string_view option;
  std::array<std::string_view, 3> tiers;
};

constexpr std::string_view kObjectNames =
    "plate licenseplate licenceplate numberplate vrm vrn registration vehicle car truck bus card "
    "parcel package shipment tracking ship vessel mmsi imo aircraft icao24 animal individual "
    "individuallocalidentifier tag device phone mac imei imsi msisdn user person customer "
    "passenger bike taxi badge entity asset driver kennzeichen objekt fahrzeug matricula matrícula "
    "placa targa kenteken immatriculation 车牌 车牌号 车牌号码 号牌号码";
constexpr std::string_view kLocationNames =
    "station stationname site sitename place placename locationname camera cameraname scanner "
    "sensor receiver reader logger gate door "
    "store shop merchant venue stop poi cell tower checkpoint ort standort kamera lieu lugar 卡口 "
    "地点";

constexpr auto kRoleNames = std::to_array<RoleNames>({
    {"--object", {"object", kObjectNames, "id key"}},
    {"--time",
     {"time timestamp datetime ts zeit zeitstempel zeitpunkt horodatage 时间",
      "*timestamp *time *datetime 过车时间",
      "when epoch utc unixtime *date *clock *at datum fecha 日期"}},
    {"--location", {"location loc", kLocationNames, ""}},
    {"--lat", {"lat latitude breite breitengrad latitud latitudine 纬度", "", "*lat *latitude"}},
    {"--lon",
     {"lon lng long longitude länge laenge längengrad longitud longitudine 经度", "",
      "*lon *lng *long *longitude"}},
    {"--point", {"latlon latlng latlong lonlat lnglat longlat", "", "wkt geometry geom"}},
    {"--time", {"date day datum fecha 日期", "", "*date"}},
    {"--time", {"time clock timeofday hour zeit uhrzeit hora heure 时间", "", "*time *clock"}},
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

bool IsInTier(std::string_view name, std::string_view tier) {
  static constexpr auto kEndings =
      std::to_array<std::string_view>({"", "id", "key", "no", "nr", "num", "number"});
  const std::vector<std::string> words = WordsOf(name);
  const std::string normalised = NormalisedName(name);
  for (const auto each :
       absl::StrSplit(absl::string_view(tier.data(), tier.size()), ' ', absl::SkipEmpty())) {
    const std::string_view usual(each.data(), each.size());
    if (usual[0] == '*' && std::ranges::count(words, usual.substr(1)) > 0) return true;
    if (!normalised.starts_with(usual)) continue;
    const std::string_view ending = std::string_view(normalised).substr(usual.size());
    if (std::ranges::count(kEndings, ending) > 0) return true;
  }
  return false;
}

// Which end of a trip a name starts with, as the words for it, and the rest of the name.
std::pair<std::string_view, std::string> SplitTripEnd(std::string_view name) {
  const std::vector<std::string> words = WordsOf(name);
  for (const std::string_view end : {"start started pickup departure origin entry",
                                     "end ended stop dropoff arrival destination exit"}) {
    if (words.size() > 1 && IsInTier(words[0], end))
      return {end, absl::StrJoin(words.begin() + 1, words.end(), " ")};
  }
  return {};
}

}  // namespace

std::string NormalisedName(std::string_view name) {
  std::string normalised;
  for (const std::string& word : WordsOf(name)) normalised += word;
  return normalised;
}

std::optional<Role> LikelyRoleOf(std::string_view name) {
  for (std::size_t role = 0; role <= static_cast<std::size_t>(Role::kPoint); ++role) {
    if (std::ranges::any_of(kRoleNames.at(role).tiers,
                            [&](auto tier) { return IsInTier(name, tier); }))
      return static_cast<Role>(role);
  }
  return std::nullopt;
}

std::string_view OptionOf(Role role) {
  return kRoleNames.at(static_cast<std::size_t>(role)).option;
}

bool IsUsualName(std::string_view name, Role role) {
  return IsInTier(name, kRoleNames.at(static_cast<std::size_t>(role)).tiers.front());
}

bool IsWeakName(std::string_view name, Role role) {
  const auto& tiers = kRoleNames.at(static_cast<std::size_t>(role)).tiers;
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
      const std::string wanted = exactly ? std::string(given) : NormalisedName(given);
      if (!wanted.empty() && wanted == (exactly ? names_[i] : NormalisedName(names_[i])))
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

std::vector<std::size_t> Header::Candidates(Role role, std::span<const std::size_t> taken) const {
  std::vector<std::size_t> candidates;
  for (const std::string_view tier : kRoleNames.at(static_cast<std::size_t>(role)).tiers) {
    for (std::size_t i = 0; i < size(); ++i) {
      if (std::ranges::count(taken, i) == 0 && IsInTier(names_[i], tier)) candidates.push_back(i);
    }
    if (!candidates.empty()) break;
  }
  return candidates;
}

Header Header::AtTripEndOf(std::size_t time) const {
  const std::string_view wanted = SplitTripEnd(names_[time]).first;
  std::vector<std::string> names(size());
  for (std::size_t i = 0; i < size() && !wanted.empty(); ++i) {
    if (auto [end, rest] = SplitTripEnd(names_[i]); end == wanted) names[i] = std::move(rest);
  }
  return {file_, std::move(names)};
}

void Header::FailSeveral(std::span<const std::size_t> columns, Role role) const {
  std::vector<std::string> names;
  for (const std::size_t column : columns)
    names.push_back(names_[column].empty() ? std::to_string(column + 1) : names_[column]);
  FailInput("{}: the columns {} could each be meant; choose one with {}{}", file_,
            QuotedList(names), OptionOf(role),
            role == Role::kTime ? ", or join two as in --time date+clock" : "");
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

}  // namespace pastdb::io
