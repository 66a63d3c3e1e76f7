#include "io/tables/kml_tracks.h"

#include <array>
#include <deque>
#include <fstream>

#include <absl/strings/str_replace.h>

#include "base/error.h"
#include "base/text.h"
#include "io/tables/records.h"

namespace pastdb::io {
namespace {

std::string WithoutEntities(std::string_view text) {
  return absl::StrReplaceAll(
      std::string(text),
      {{"&lt;", "<"}, {"&gt;", ">"}, {"&quot;", "\""}, {"&apos;", "'"}, {"&amp;", "&"}});
}

}  // namespace

bool ConvertKmlTracks(const std::string& kml, const std::string& csv, const std::string& name) {
  constexpr std::string_view kVerbatim = "![CDATA[";
  std::ifstream in(kml, std::ios::binary);
  std::ofstream out(csv, std::ios::binary);
  out << "name,time,geometry\n";
  std::string placemark;
  std::string previous;
  std::deque<std::string> times;  // A track lists all its times, and then their points.
  bool is_in_track = false;
  bool has_points = false;
  for (std::string piece; std::getline(in, piece, '<');) {
    const std::string tag = piece.substr(0, piece.find_first_of("> \t\r\n"));
    const std::string_view text = Trim(std::string_view(piece).substr(piece.find('>') + 1));
    const bool is_point = is_in_track && (tag == "gx:coord" || tag == "gx:coord/");
    if ((is_point && times.empty()) || (tag == "/gx:Track" && !times.empty()))
      FailInput("{}: a track has different numbers of <when> and <gx:coord>; fix it", name);
    if (tag == "Placemark") placemark.clear();
    if (tag == "name") placemark = WithoutEntities(text);
    if (previous == "name" && piece.starts_with(kVerbatim))
      placemark = piece.substr(kVerbatim.size(), piece.rfind("]]") - kVerbatim.size());
    if (tag.ends_with("gx:Track")) is_in_track = tag == "gx:Track";
    if (is_in_track && tag == "when") times.emplace_back(text);
    if (is_point && !text.empty()) {
      std::string row;
      const std::string point = fmt::format("POINT ({})", text);
      AppendRecord(std::array<std::string_view, 3>{placemark, times.front(), point}, ',', row);
      out << row;
      has_points = true;
    }
    if (is_point) times.pop_front();
    previous = tag;
  }
  if (is_in_track) FailInput("{} ends inside a track, so it is cut off; get a whole copy", name);
  if (!out.flush()) FailInput("cannot write to {}; make room there, or set TMPDIR", Quoted(csv));
  return has_points;
}

}  // namespace pastdb::io
