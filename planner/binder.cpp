#include "planner/binder.h"

#include <algorithm>
#include <array>

#include "model/text.h"
#include "planner/step_reader.h"

namespace pastdb::planner {
namespace {

using Kind = Stream::Kind;

std::string_view NameOf(Kind kind) {
  static constexpr auto kNames =
      std::to_array<std::string_view>({"nothing", "objects", "locations", "vertices", "edges",
                                       "rows", "maps", "plain values", "values"});
  return kNames.at(static_cast<std::size_t>(kind));
}

std::string_view WayFrom(Kind kind) {
  switch (kind) {
    case Kind::kRows:
      return "pick a field first, as in select('object')";
    case Kind::kEdges:
      return "go on with outV(), inV() or values('time')";
    case Kind::kLocations:
      return "in() gives the objects seen there, inE() the edges, and values('key') the keys";
    case Kind::kObjects:
    case Kind::kVertices:
      return "trace() gives rows, outE() edges, and values('key') the keys";
    default:
      return "put it earlier in the traversal";
  }
}

}  // namespace

Type Stream::TypeOf(std::string_view name) const {
  const auto field = std::ranges::find(fields, name, &Field::name);
  return field == fields.end() ? Type::kAbsent : field->type;
}

Pipeline Binder::Bind(std::span<const parser::Call> calls) && {
  while (!calls.empty()) {
    const Step step = ReadStep(calls, literals());
    const bool starts = step.info->place == Place::kStart;
    if (starts && stream_.kind != Kind::kNothingYet) {
      literals().Fail(step.span, "{}() can only start a query, as in {}", step.info->name,
                      step.info->description.example);
    }
    if (!starts && stream_.kind == Kind::kNothingYet) {
      literals().Fail(step.span, "start with objects(), locations(), V() or E(), as in {}",
                      step.info->description.example);
    }
    step.info->bind(*this, step);
  }
  return std::move(pipeline_);
}

void Binder::Add(Operator op, Stream output) {
  Add(std::move(op));
  stream_ = std::move(output);
}

void Binder::Require(const Step& step, std::initializer_list<Kind> kinds) const {
  const auto fits = [&](Kind kind) {
    const bool is_vertex = kind == Kind::kObjects || kind == Kind::kLocations;
    return kind == stream_.kind || stream_.kind == Kind::kUnknown ||
           (is_vertex && stream_.kind == Kind::kVertices) ||
           (kind == Kind::kVertices &&
            (stream_.kind == Kind::kObjects || stream_.kind == Kind::kLocations));
  };
  if (std::ranges::any_of(kinds, fits)) return;
  literals().Fail(step.span, "{}() works on {}, but here it gets {}; {}", step.info->name,
                  NameOf(*kinds.begin()), NameOf(stream_.kind), WayFrom(stream_.kind));
}

std::vector<Stream::Field> Binder::EdgeFields(std::initializer_list<Stream::Field> more) const {
  std::vector<Stream::Field> fields{
      {"object", Type::kObject}, {"time", Type::kTime}, {"location", Type::kLocation}};
  fields.insert(fields.end(), more);
  for (const std::string& name : scope_.statistics.edge_properties()) fields.push_back({name});
  return fields;
}

std::string Binder::Name(const parser::Expression& expression) {
  std::string name = literals().Text(expression);
  const Kind kind = stream_.kind;
  std::vector<std::string> known;
  for (const Stream::Field& field : stream_.fields) known.push_back(field.name);
  if (kind == Kind::kObjects || kind == Kind::kLocations || kind == Kind::kVertices) {
    const std::span stored = scope_.statistics.vertex_properties();
    known.assign(stored.begin(), stored.end());
    known.emplace_back("key");
    if (kind != Kind::kObjects) known.insert(known.end(), {"lat", "lon"});
  }
  if (!known.empty() && std::ranges::find(known, name) == known.end()) {
    Notice(
        fmt::format("these {} have no {}{}", NameOf(kind), Quoted(name), Suggestion(name, known)));
  }
  return name;
}

Pipeline Binder::Nested(const parser::Expression& expression) {
  std::span calls(expression.calls);
  if (!calls.empty() && calls[0].name == "__") calls = calls.subspan(1);
  if (calls.empty() || calls[0].name == "g") {
    literals().Fail(expression.span, "expected steps without g, such as __.out().count()");
  }
  return Binder(scope_, stream_).Bind(calls);
}

Selector Binder::ToSelector(const parser::Expression& expression) {
  const auto token = TokenOf(expression, "T");
  if (token == "id") return {Selector::Kind::kId};
  if (token == "label") return {Selector::Kind::kLabel};
  if (token == "keys" || token == "values" || token == "shuffle") {
    literals().Fail(expression.span,
                    "pastdb does not have Gremlin's {}; a property of that name goes in quotes",
                    Quoted(*token));
  }
  if (token || expression.calls.empty()) return {Selector::Kind::kProperty, Name(expression)};
  return {Selector::Kind::kTraversal, "", Nested(expression)};
}

}  // namespace pastdb::planner
