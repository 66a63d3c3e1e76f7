#include "tests/support/table_questions.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "model/units.h"

namespace pastdb::testing {
namespace {

// A column of summarize() that reduces the values of one field. It is null if `reduce` needs a
// value and the group has none.
struct ModelTotal {
  std::string name;
  std::string steps;
  std::string field;
  Value (*reduce)(const List&);
};

Value CountOfValues(const List& values) { return std::ssize(values); }

Value CountOfDistinct(const List& values) {
  return std::ssize(std::set<Value, decltype(&IsBefore)>(values.begin(), values.end(), IsBefore));
}

Value SumOfValues(const List& values) {
  if (values.empty()) return Null();
  long double sum = 0;
  for (const Value& value : values) sum += value.AsNumber();
  if (values[0].type() == Type::kInteger) return static_cast<std::int64_t>(sum);
  return static_cast<double>(sum);
}

Value MeanOfValues(const List& values) {
  if (values.empty()) return Null();
  return static_cast<double>(SumOfValues(values).AsNumber() / values.size());
}

Value LeastOfValues(const List& values) {
  return values.empty() ? Value(Null()) : std::ranges::min(values, IsBefore);
}

Value GreatestOfValues(const List& values) {
  return values.empty() ? Value(Null()) : std::ranges::max(values, IsBefore);
}

List ModelTable(const List& rows, const Lines& keys, std::vector<ModelTotal> totals) {
  if (totals.empty()) totals.push_back({"count", "", "object", CountOfValues});
  std::map<Value, std::vector<const Value*>, decltype(&IsBefore)> groups(IsBefore);
  if (keys.empty()) groups[List()] = {};
  for (const Value& row : rows) {
    List key;
    for (const std::string& name : keys) key.push_back(row.Find(name));
    if (std::ranges::count(key, Value()) == 0) groups[key].push_back(&row);
  }
  List table;
  for (const auto& [key, members] : groups) {
    Map fields;
    for (const std::string& name : keys) fields.emplace_back(name, key.As<List>()[fields.size()]);
    for (const ModelTotal& total : totals) {
      List values;
      for (const Value* row : members) values.push_back(row->Find(total.field));
      std::erase(values, Value());
      fields.emplace_back(total.name, total.reduce(values));
    }
    table.emplace_back(std::move(fields));
  }
  return table;
}

// Keeps some of `totals`, and adds them to `arguments`.
std::vector<ModelTotal> SomeTotals(std::vector<ModelTotal> totals, Lines& arguments,
                                   Random& random) {
  const auto share = Pick<double>(random, {0, 0.3, 0.3, 1});
  std::erase_if(totals, [&](const ModelTotal& /*total*/) { return !random.Chance(share); });
  for (const ModelTotal& total : totals) arguments.push_back(total.name + ": " + total.steps);
  return totals;
}

}  // namespace

void TableQuestions::Run() const {
  Keys();
  Distances();
  TableOfEdges();
  TableOfEdges();
  TableOfLegs();
}

void TableQuestions::Keys() const {
  const Visits trace = model_.Trace(object_);
  for (const EdgeKey& key : {traversals_.Part(), traversals_.Cell(), traversals_.Zone()}) {
    List values;
    std::ranges::transform(trace, std::back_inserter(values), key.of);
    std::erase(values, Value());
    const char* end = key.steps.starts_with("part") ? ".outE().values('time')." : ".out().";
    Expect(Start() + Pick<std::string>(random_, {".outE().", ".trace().", end}) + key.steps,
           values);
  }
}

void TableQuestions::Distances() const {
  const Point centre = world_.NextPoint();
  List distances;
  for (const Visit& visit : model_.Trace(object_)) {
    if (const std::optional<Point> point = model_.PointOf(visit))
      distances.emplace_back(model_.Metres(centre, *point));
  }
  ExpectClose(fmt::format("{}.{}.distance({})", Start(),
                          Pick<std::string>(random_, {"outE()", "trace()", "out()"}),
                          FormatPoint(model_.space(), centre)),
              distances);
}

void TableQuestions::TableOfEdges() const {
  std::vector<EdgeKey> keys;
  Lines names;
  Lines entries;
  for (auto left = Pick<int>(random_, {0, 1, 1, 2, 2, 3}); left > 0; --left) {
    keys.push_back(traversals_.Key());
    names.push_back(fmt::format("key{}", left));
    entries.push_back(names.back() + ": " + keys.back().steps);
  }
  Lines arguments;
  if (!keys.empty()) arguments.push_back(fmt::format("by: [{}]", fmt::join(entries, ", ")));
  const std::vector<ModelTotal> totals =
      SomeTotals({{"edges", "count()", "object", CountOfValues},
                  {"objects", "outV().dedup().count()", "object", CountOfDistinct},
                  {"places", "inV().dedup().count()", "location", CountOfDistinct},
                  {"numbered", "has('n').count()", "n", CountOfValues},
                  {"total", "values('n').sum()", "n", SumOfValues},
                  {"average", "values('n').mean()", "n", MeanOfValues},
                  {"least", "values('n').min()", "n", LeastOfValues},
                  {"latest", "values('time').max()", "time", GreatestOfValues}},
                 arguments, random_);
  List rows;
  for (const Visit& visit : model_.visits()) {
    Map row{{"object", visit.object}, {"time", Instant{visit.time}}, {"location", visit.location}};
    row.insert(row.end(), visit.properties.begin(), visit.properties.end());
    for (std::size_t i = 0; i < keys.size(); ++i) row.emplace_back(names[i], keys[i].of(visit));
    rows.emplace_back(std::move(row));
  }
  ExpectClose(fmt::format(".{}.summarize({})",
                          Pick<std::string>(
                              random_, {"E()", "E()", "objects().outE()", "locations().inE()"}),
                          fmt::join(arguments, ", ")),
              ModelTable(rows, names, totals));
}

void TableQuestions::TableOfLegs() const {
  const auto [by, keys] = Pick<std::pair<std::string, Lines>>(
      random_, {{"", {}},
                {"by: 'object'", {"object"}},
                {"by: ['to', 'from']", {"to", "from"}},
                {"by: [hour: part('hour'), object: 'object']", {"hour", "object"}}});
  Lines arguments;
  if (!by.empty()) arguments.push_back(by);
  const std::vector<ModelTotal> totals =
      SomeTotals({{"legs", "count()", "object", CountOfValues},
                  {"metres", "values('distance').sum()", "distance", SumOfValues},
                  {"seconds", "values('duration').mean()", "duration", MeanOfValues},
                  {"farthest", "values('distance').max()", "distance", GreatestOfValues},
                  {"earliest", "values('start').min()", "start", LeastOfValues},
                  {"goals", "values('to').dedup().count()", "to", CountOfDistinct}},
                 arguments, random_);
  List rows;
  for (const auto& [object, trace] : model_.Traces()) {
    for (const Value& leg : model_.Legs(trace, {}, {})) {
      Map row = leg.As<Map>();
      row.emplace_back("hour",
                       (leg.Find("start").As<Instant>().micros - kStartOfTime) / kHour % 24);
      rows.emplace_back(std::move(row));
    }
  }
  ExpectClose(fmt::format(".objects().legs().summarize({})", fmt::join(arguments, ", ")),
              ModelTable(rows, keys, totals));
}

}  // namespace pastdb::testing
