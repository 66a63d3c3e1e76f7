#include "io/import/roles.h"

#include <algorithm>

#include "base/text.h"

namespace pastdb::io {
namespace {

class RoleFinder {
 public:
  RoleFinder(Layout& layout, const ImportOptions& options, const Sample& sample)
      : layout_(layout), header_(layout.header), options_(options), sample_(sample) {}

  void Run() {
    if (layout_.kind == TableKind::kEdges) {
      FindEdgeColumns();
    } else {
      FindVertexColumns();
    }
    if ((layout_.lat == kNoColumn) != (layout_.lon == kNoColumn)) {
      const auto [lat, lon] = is_plane_ ? std::pair("y", "x") : std::pair("latitude", "longitude");
      header_.FailMissing(layout_.lat == kNoColumn ? lat : lon,
                          fmt::format("name both with {}", CoordinateOptions()));
    }
    if (layout_.lat != kNoColumn && layout_.lat == layout_.lon && !has_point_)
      FailInput("{} name the same column; give one for each, or name it with --point",
                CoordinateOptions());
    if (options_.keep && layout_.kind == TableKind::kEdges) {
      for (const std::string& given : *options_.keep) AddProperty(header_.Require(given, "--keep"));
    } else {
      for (std::size_t column = 0; column < header_.size(); ++column) {
        if (!IsTaken(column)) AddProperty(column);
      }
    }
  }

 private:
  std::string_view CoordinateOptions() const {
    return is_plane_ ? "--x and --y" : "--lat and --lon";
  }

  std::string_view OptionFor(Role role) const {
    if (is_plane_ && (role == Role::kLat || role == Role::kLon))
      return role == Role::kLat ? "--y" : "--x";
    return OptionOf(role);
  }

  void Take(std::size_t& role_column, std::string_view given, Role role) {
    const bool may_be_none = role == Role::kLocation || role == Role::kLat || role == Role::kLon;
    if (given.empty() || (may_be_none && IsNone(given))) return;
    taken_.push_back(role_column = header_.Require(given, OptionFor(role)));
  }

  bool IsNone(std::string_view given) const { return given == "none" && !header_.Find(given); }

  bool IsTaken(std::size_t column) const { return std::ranges::count(taken_, column) > 0; }

  void TakePoint(std::size_t column) {
    taken_.push_back(layout_.lat = layout_.lon = column);
    has_point_ = true;
    const std::string name = NormalisedName(header_.name(column));
    const bool lon_leads =
        is_plane_ || name.starts_with("lon") || name.starts_with("lng") || name.ends_with("lat");
    layout_.first_of_pair = lon_leads ? Axis::kLon : Axis::kLat;
  }

  // Finds a column of points by its values too, since it is often called `location`. Separate
  // columns for latitude and longitude take precedence.
  void GuessPoint() {
    const auto is_named = [&](Role role) {
      const std::vector<std::size_t> candidates = header_.Candidates(role, taken_);
      return !candidates.empty() && !IsWeakName(header_.name(candidates[0]), role);
    };
    if (is_plane_ || layout_.lat != kNoColumn || layout_.lon != kNoColumn || IsNone(options_.lat) ||
        IsNone(options_.lon) || (is_named(Role::kLat) && is_named(Role::kLon))) {
      return;
    }
    std::vector<std::size_t> points;
    for (std::size_t column = 0; column < header_.size(); ++column) {
      if (!IsTaken(column) &&
          (IsUsualName(header_.name(column), Role::kPoint) || sample_.MostAre(column, IsWkt)))
        points.push_back(column);
    }
    if (points.size() > 1) header_.FailSeveral(points, Role::kPoint);
    if (!points.empty()) TakePoint(points[0]);
  }

  // On a plane, also as in pos_x, x_coord or X (m).
  std::optional<std::size_t> FindAxis(const std::string& axis) const {
    std::optional<std::size_t> column = header_.Find(axis);
    for (const char* word : {"m", "pos", "position", "loc", "location", "coord", "coordinate"}) {
      if (is_plane_ && !column) column = header_.Find(word + axis);
      if (is_plane_ && !column) column = header_.Find(axis + word);
    }
    return column;
  }

  // On the earth, x and y may be anything, so they are coordinates only as a last resort.
  void GuessXAndY() {
    const auto x = FindAxis("x");
    const auto y = FindAxis("y");
    if (layout_.lat != kNoColumn || layout_.lon != kNoColumn || IsNone(options_.lat) ||
        IsNone(options_.lon) || !x || !y || IsTaken(*x) || IsTaken(*y)) {
      return;
    }
    taken_.push_back(layout_.lon = *x);
    taken_.push_back(layout_.lat = *y);
    if (is_plane_) return;
    layout_.warnings.emplace_back(
        "x and y were read as degrees; for metres, make a new database with --space plane");
  }

  // A column that has only clocks goes with the one that has the dates.
  void GuessDateAndClock() {
    const std::vector<std::size_t> dates = header_.Candidates(Role::kDate, taken_);
    const std::vector<std::size_t> clocks = header_.Candidates(Role::kClock, taken_);
    if (layout_.time != kNoColumn || dates.size() != 1 || clocks.size() != 1 ||
        !sample_.MostAre(clocks[0], IsClock))
      return;
    taken_.push_back(layout_.time = dates[0]);
    taken_.push_back(layout_.clock = clocks[0]);
  }

  // With no names to go by, the only column of dates. A number could be anything.
  void GuessUnnamedTime() {
    if (layout_.has_header || layout_.time != kNoColumn) return;
    const auto is_date = [](std::string_view cell) {
      return !ParseDouble(cell) && (ParseSpelledTime(cell, DateOrder::kDayFirst) ||
                                    ParseSpelledTime(cell, DateOrder::kMonthFirst));
    };
    std::vector<std::size_t> dates;
    for (std::size_t column = 0; column < header_.size(); ++column) {
      if (IsTaken(column)) continue;
      if (sample_.MostAre(column, IsClock)) return;
      if (sample_.MostAre(column, is_date)) dates.push_back(column);
    }
    if (dates.size() == 1) taken_.push_back(layout_.time = dates[0]);
  }

  void GuessCoordinates() {
    if (is_plane_) return GuessXAndY();
    if (IsNone(options_.lat) || IsNone(options_.lon)) return;
    const bool any_given = layout_.lat != kNoColumn || layout_.lon != kNoColumn;
    Guess(layout_.lat, Role::kLat);
    Guess(layout_.lon, Role::kLon);
    if (any_given || (layout_.lat == kNoColumn) == (layout_.lon == kNoColumn)) return;
    // Alone, a name such as long_name is no coordinate.
    const bool is_lat = layout_.lat != kNoColumn;
    std::size_t& lone = is_lat ? layout_.lat : layout_.lon;
    if (IsWeakName(header_.name(lone), is_lat ? Role::kLat : Role::kLon))
      std::erase(taken_, std::exchange(lone, kNoColumn));
  }

  void Guess(std::size_t& role_column, Role role) {
    if (role_column != kNoColumn) return;
    std::vector<std::size_t> candidates;
    if (layout_.time != kNoColumn)
      candidates = header_.AtTripEndOf(layout_.time).Candidates(role, taken_);
    if (candidates.empty()) candidates = header_.Candidates(role, taken_);
    const auto is_empty = [&](std::size_t column) { return sample_.Of(column).empty(); };
    if (!std::ranges::all_of(candidates, is_empty)) std::erase_if(candidates, is_empty);
    if (candidates.size() > 1) header_.FailSeveral(candidates, role);
    if (!candidates.empty()) taken_.push_back(role_column = candidates[0]);
  }

  void Need(std::size_t& role_column, Role role, std::string_view what) {
    Guess(role_column, role);
    if (role_column == kNoColumn) {
      header_.FailMissing(
          fmt::format("column for the {}", what),
          fmt::format("name it with {}{}", OptionOf(role),
                      role == Role::kObject
                          ? ", or if all rows are of one object, give its --object-key"
                          : ""));
    }
  }

  void FindEdgeColumns() {
    Take(layout_.object, options_.object, Role::kObject);
    const std::string_view time = options_.time;
    const std::size_t plus =
        time.empty() || header_.Find(time) ? std::string_view::npos : time.find('+');
    Take(layout_.time, time.substr(0, plus), Role::kTime);
    if (plus != std::string_view::npos) Take(layout_.clock, time.substr(plus + 1), Role::kTime);
    Take(layout_.location, options_.location, Role::kLocation);
    Take(layout_.lat, options_.lat, Role::kLat);
    Take(layout_.lon, options_.lon, Role::kLon);
    if (!options_.point.empty()) TakePoint(header_.Require(options_.point, "--point"));

    if (options_.object_key.empty()) Need(layout_.object, Role::kObject, "object");
    GuessDateAndClock();
    GuessUnnamedTime();
    GuessPoint();
    Need(layout_.time, Role::kTime, "time");
    if (!IsNone(options_.location) && options_.snap_metres == 0)
      Guess(layout_.location, Role::kLocation);
    GuessCoordinates();
    if (layout_.location == kNoColumn) GuessXAndY();
    if (layout_.location == kNoColumn && layout_.lat == kNoColumn && layout_.lon == kNoColumn) {
      header_.FailMissing("column for the place",
                          fmt::format("name it with --location, or with {}", CoordinateOptions()));
    }
    if (layout_.location != kNoColumn && options_.snap_metres > 0) {
      FailInput("--snap merges raw points, and cannot go with --location; leave one of them out");
    }
  }

  void FindVertexColumns() {
    if (layout_.kind == TableKind::kObjects) {
      Take(layout_.object, options_.objects_key, Role::kObjectKey);
      TakeIfShared(layout_.object, options_.object, Role::kObjectKey);
      Need(layout_.object, Role::kObjectKey, "key");
      return;
    }
    Take(layout_.location, options_.locations_key, Role::kLocationKey);
    TakeIfShared(layout_.location, options_.location, Role::kLocationKey);
    TakeIfShared(layout_.lat, options_.lat, Role::kLat);
    TakeIfShared(layout_.lon, options_.lon, Role::kLon);
    std::size_t point = kNoColumn;
    TakeIfShared(point, options_.point, Role::kPoint);
    point == kNoColumn ? GuessPoint() : TakePoint(point);
    Need(layout_.location, Role::kLocationKey, "key");
    GuessCoordinates();
    GuessXAndY();
  }

  // An option for event files serves a vertex table that has a column of that name, or is alone.
  void TakeIfShared(std::size_t& role_column, std::string_view given, Role role) {
    if (role_column != kNoColumn || given.empty()) return;
    if (options_.edge_files.empty() || (!ParseInteger(given) && header_.Find(given)))
      Take(role_column, given, role);
  }

  void AddProperty(std::size_t column) {
    std::vector<PropertyColumn>& properties = layout_.properties;
    if (std::ranges::count(properties, column, &PropertyColumn::column) > 0) return;
    std::string base = header_.name(column);
    base.erase(0, base.find_first_not_of('~'));
    if (base.empty()) base = fmt::format("column{}", column + 1);
    const auto is_taken = [&](const std::string& name) {
      const Label label = layout_.kind == TableKind::kObjects ? Label::kObject : Label::kLocation;
      return (layout_.kind == TableKind::kEdges
                  ? IsReservedEdgeProperty(layout_.space, name)
                  : IsReservedVertexProperty(layout_.space, label, name)) ||
             std::ranges::count(properties, name, &PropertyColumn::name) > 0;
    };
    std::string name = base;
    for (int number = 2; is_taken(name); ++number) name = fmt::format("{}_{}", base, number);
    properties.push_back({column, std::move(name)});
  }

  Layout& layout_;
  const Header& header_;
  const ImportOptions& options_;
  const Sample& sample_;
  std::vector<std::size_t> taken_;
  bool is_plane_ = layout_.space == Space::kPlane;
  bool has_point_ = false;
};

}  // namespace

void FindRoles(const ImportOptions& options, const Sample& sample, Layout& layout) {
  RoleFinder(layout, options, sample).Run();
}

}  // namespace pastdb::io
