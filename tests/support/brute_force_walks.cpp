// The model's walks along one trace, written as the manual words them.

#include <algorithm>

#include "tests/support/brute_force.h"

namespace pastdb::testing {
namespace {

double InSeconds(Micros duration) { return static_cast<double>(duration) / 1e6; }

// A row without its absent fields.
Value RowOfFields(Map fields) {
  std::erase_if(fields, [](const auto& field) { return field.second == Value(); });
  return fields;
}

// The time of the edge after the one at `index`, if it comes within `gap`.
std::optional<Micros> NextTimeWithin(const Visits& trace, std::size_t index, Micros gap) {
  if (index + 1 == trace.size() || trace[index + 1].time - trace[index].time > gap) return {};
  return trace[index + 1].time;
}

// Cuts a trace into its longest runs, each as the indexes of its first and last edge.
template <typename GoesOn>
std::vector<std::pair<std::size_t, std::size_t>> LongestRuns(const Visits& trace, Micros gap,
                                                             GoesOn goes_on) {
  std::vector<std::pair<std::size_t, std::size_t>> runs;
  for (std::size_t first = 0, last = 0; first < trace.size(); first = ++last) {
    while (NextTimeWithin(trace, last, gap) && goes_on(first, last + 1)) ++last;
    runs.emplace_back(first, last);
  }
  return runs;
}

}  // namespace

std::optional<double> BruteForce::LegMetres(const Visit& from, const Visit& to) const {
  if (from.location == to.location) return 0.0;
  return Metres(from.location, to.location);
}

List BruteForce::Legs(const Visits& trace, std::optional<SpeedLimit> limit,
                      const VisitTest& where) const {
  List rows;
  for (std::size_t i = 1; i < trace.size(); ++i) {
    const Visit& from = trace[i - 1];
    const Visit& to = trace[i];
    if (limit && !IsClonePair(from, to, limit->metres_per_second, limit->min_metres)) continue;
    if (where && !where(from)) continue;
    const double seconds = InSeconds(to.time - from.time);
    const std::optional<double> metres = LegMetres(from, to);
    const Value speed = metres && seconds > 0 ? Value(*metres / seconds * 3.6) : Value(Null());
    rows.push_back(RowOfFields({{"object", from.object},
                                {"from", from.location},
                                {"to", to.location},
                                {"start", Instant{from.time}},
                                {"end", Instant{to.time}},
                                {"duration", seconds},
                                {"distance", metres ? Value(*metres) : Value()},
                                {"speed", speed}}));
  }
  return rows;
}

std::vector<BruteForce::Stay> BruteForce::FindStays(const Visits& trace, StayRule rule) const {
  const auto is_near = [&](std::size_t first, std::size_t next) {
    return IsNear(trace[first], trace[next], rule.metres);
  };
  std::vector<Stay> stays;
  for (const auto& [first, last] : LongestRuns(trace, rule.gap, is_near)) {
    Micros end = trace[last].time;
    if (rule.until_next) end = NextTimeWithin(trace, last, rule.gap).value_or(end);
    if (end - trace[first].time >= rule.min) stays.push_back({first, last, end});
  }
  return stays;
}

List BruteForce::Stays(const Visits& trace, StayRule rule) const {
  List rows;
  for (const auto& [first, last, end] : FindStays(trace, rule)) {
    rows.emplace_back(Map{{"object", trace[first].object},
                          {"location", trace[first].location},
                          {"start", Instant{trace[first].time}},
                          {"end", Instant{end}},
                          {"count", static_cast<std::int64_t>(last - first + 1)},
                          {"duration", InSeconds(end - trace[first].time)}});
  }
  return rows;
}

List BruteForce::Trips(const Visits& trace, Micros gap, std::optional<Micros> stay,
                       double metres) const {
  std::vector<bool> arrives_in_stay(trace.size());
  if (stay) {
    for (const auto& [first, last, end] : FindStays(trace, {*stay, gap, metres})) {
      for (std::size_t i = first + 1; i <= last; ++i) arrives_in_stay[i] = true;
    }
  }
  const auto moves = [&](std::size_t /*first*/, std::size_t next) {
    return !arrives_in_stay[next];
  };
  List rows;
  for (const auto& [first, last] : LongestRuns(trace, gap, moves)) {
    if (first == last) continue;
    double distance = 0;
    for (std::size_t i = first; i < last; ++i)
      distance += LegMetres(trace[i], trace[i + 1]).value_or(0);
    rows.emplace_back(Map{{"object", trace[first].object},
                          {"from", trace[first].location},
                          {"to", trace[last].location},
                          {"start", Instant{trace[first].time}},
                          {"end", Instant{trace[last].time}},
                          {"duration", InSeconds(trace[last].time - trace[first].time)},
                          {"distance", distance},
                          {"count", static_cast<std::int64_t>(last - first + 1)}});
  }
  return rows;
}

List BruteForce::Episodes(const Visits& trace, const VisitTest& where, const VisitValue& by,
                          Micros gap) {
  List values;  // Absent for an edge that is in no run.
  for (const Visit& visit : trace) {
    values.push_back(by ? by(visit) : Value(true));
    if (where && !where(visit)) values.back() = Value();
  }
  const auto is_alike = [&](std::size_t first, std::size_t next) {
    return values[first] == values[next];
  };
  List rows;
  for (const auto& [first, last] : LongestRuns(trace, gap, is_alike)) {
    if (values[first] == Value()) continue;
    const std::optional<Micros> left = NextTimeWithin(trace, last, gap);
    rows.push_back(RowOfFields({{"object", trace[first].object},
                                {"value", by ? values[first] : Value()},
                                {"location", trace[first].location},
                                {"start", Instant{trace[first].time}},
                                {"end", Instant{trace[last].time}},
                                {"duration", InSeconds(trace[last].time - trace[first].time)},
                                {"count", static_cast<std::int64_t>(last - first + 1)},
                                {"left", left ? Value(Instant{*left}) : Value()}}));
  }
  return rows;
}

Visits BruteForce::Outliers(Visits trace, SpeedLimit limit, std::size_t max_run) const {
  std::erase_if(trace, [&](const Visit& visit) { return !PointOf(visit); });
  Visits outliers;
  for (std::size_t kept = 0; kept + 1 < trace.size();) {
    const std::size_t end = std::min(trace.size(), kept + 2 + max_run);
    std::size_t next = kept + 1;
    while (next < end &&
           IsClonePair(trace[kept], trace[next], limit.metres_per_second, limit.min_metres))
      ++next;
    if (next == end) next = kept + 1;  // The jump is real.
    while (++kept < next) outliers.push_back(trace[kept]);
  }
  return outliers;
}

std::optional<Whereabouts> BruteForce::At(Visits trace, Micros time, Micros gap) const {
  std::erase_if(trace, [&](const Visit& visit) { return !PointOf(visit); });
  const std::size_t before =
      std::ranges::count_if(trace, [&](const Visit& visit) { return visit.time <= time; });
  if (before == 0) return {};
  const Visit& last = trace[before - 1];
  const Micros age = time - last.time;
  if (const std::optional<Micros> next = NextTimeWithin(trace, before - 1, gap)) {
    return Whereabouts{*PointOf(last), *PointOf(trace[before]),
                       InSeconds(age) / InSeconds(*next - last.time), age};
  }
  if (age > gap) return {};
  return Whereabouts{*PointOf(last), *PointOf(last), 0, age};
}

}  // namespace pastdb::testing
