#include <algorithm>

#include "tests/support/brute_force.h"

namespace pastdb::testing {
namespace {

struct MetEdge {
  const Visit* visit;
  std::int64_t pairs;  // 0 for an edge of the other object.
};

double SecondsFrom(Micros start, Micros end) { return static_cast<double>(end - start) / kSecond; }

void AddMeeting(const std::string& other, std::span<const MetEdge> run, MeetingRule rule,
                List& rows) {
  std::set<std::string> places;
  std::int64_t count = 0;
  for (const MetEdge& edge : run) {
    count += edge.pairs;
    if (edge.pairs > 0) places.insert(edge.visit->location);
  }
  const Visit& first = *std::ranges::find_if(run, &MetEdge::pairs)->visit;
  const Micros start = run.front().visit->time;
  const Micros end = run.back().visit->time;
  if (end - start < rule.min || places.size() < rule.min_places) return;
  rows.emplace_back(Map{{"object", first.object},
                        {"other", other},
                        {"location", first.location},
                        {"start", Instant{start}},
                        {"end", Instant{end}},
                        {"duration", SecondsFrom(start, end)},
                        {"count", count}});
}

}  // namespace

List BruteForce::Meetings(const std::set<std::string>& inputs, MeetingRule rule) const {
  const std::map<std::string, Visits> traces = Traces();
  const auto meetings_of = [&](const Visit& visit, const Visits& trace) {
    return std::ranges::count_if(
        trace, [&](const Visit& each) { return Meet(visit, each, rule.time, rule.metres); });
  };
  List rows;
  for (const std::string& object : inputs) {
    for (const auto& [other, theirs] : traces) {
      if (other == object || (other < object && inputs.contains(other))) continue;
      const Visits& mine = traces.at(object);
      std::vector<MetEdge> met;
      for (const Visit& visit : mine) {
        if (const auto pairs = meetings_of(visit, theirs)) met.push_back({&visit, pairs});
      }
      if (met.empty()) continue;
      for (const Visit& visit : theirs) {
        if (meetings_of(visit, mine) > 0) met.push_back({&visit, 0});
      }
      std::ranges::stable_sort(met, {}, [](const MetEdge& edge) { return edge.visit->time; });
      for (std::size_t begin = 0, end = 1; begin < met.size(); begin = end++) {
        while (end < met.size() && met[end].visit->time - met[end - 1].visit->time <= rule.gap)
          ++end;
        AddMeeting(other, std::span(met).subspan(begin, end - begin), rule, rows);
      }
    }
  }
  return rows;
}

List BruteForce::Groups(const List& meetings) {
  struct Link {
    std::string object;
    std::string other;
    Micros start;
    Micros end;
  };
  std::vector<Link> left;
  for (const Value& row : meetings) {
    left.push_back({row.Find("object").As<std::string>(), row.Find("other").As<std::string>(),
                    row.Find("start").As<Instant>().micros, row.Find("end").As<Instant>().micros});
  }
  List rows;
  while (!left.empty()) {
    std::vector<Link> group{left.back()};
    left.pop_back();
    std::set<std::string> objects;
    Micros start = kEndOfTime;
    Micros end = kStartOfTime;
    for (std::size_t i = 0; i < group.size(); ++i) {
      const Link link = group[i];
      objects.insert({link.object, link.other});
      start = std::min(start, link.start);
      end = std::max(end, link.end);
      const auto joined = std::ranges::partition(left, [&](const Link& each) {
        return each.start > link.end || each.end < link.start ||
               (each.object != link.object && each.object != link.other &&
                each.other != link.object && each.other != link.other);
      });
      group.insert(group.end(), joined.begin(), joined.end());
      left.erase(joined.begin(), joined.end());
    }
    rows.emplace_back(Map{{"objects", List(objects.begin(), objects.end())},
                          {"size", std::ssize(objects)},
                          {"start", Instant{start}},
                          {"end", Instant{end}},
                          {"duration", SecondsFrom(start, end)}});
  }
  return rows;
}

}  // namespace pastdb::testing
