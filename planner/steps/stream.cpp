#include "planner/steps/stream.h"

#include <algorithm>
#include <array>

namespace pastdb::planner {

Stream Stream::Of(Labels labels) {
  if (labels.objects == labels.locations) return {Kind::kVertices};
  return {labels.objects ? Kind::kObjects : Kind::kLocations};
}

bool Stream::MayBe(Kind wanted) const {
  return kind == wanted || kind == Kind::kUnknown ||
         (kind == Kind::kVertices && Stream{wanted}.HasVertices()) ||
         (wanted == Kind::kVertices && HasVertices()) ||
         (wanted == Kind::kScalars && kind == Kind::kTimes);
}

Type Stream::TypeOf(std::string_view name) const {
  const auto field = std::ranges::find(fields, name, &Heading::name);
  return field == fields.end() ? Type::kAbsent : field->type;
}

bool Stream::LacksField(std::string_view name) const {
  return kind == Kind::kRows && !fields.empty() &&
         std::ranges::count(fields, name, &Heading::name) == 0;
}

Stream Stream::Under(std::string_view name) const {
  const Type type = TypeOf(name);
  if (IsVertex(type)) return Of({type == Type::kObject, type == Type::kLocation});
  if (type == Type::kTime) return {Kind::kTimes};
  const bool holds_anything = MayHaveMaps() && (kind != Kind::kRows || fields.empty());
  return {holds_anything ? Kind::kUnknown : Kind::kScalars};
}

std::vector<Heading> Stream::Headings() const {
  if (HasVertices()) return {{"", Type::kText}};
  if (kind == Kind::kTimes) return {{"", Type::kTime}};
  if (kind == Kind::kScalars) return {Heading()};
  std::vector<Heading> headings = fields;
  for (Heading& heading : headings) {
    if (IsVertex(heading.type)) heading.type = Type::kText;
  }
  for (const std::string& name : names) headings.push_back({name});
  return headings;
}

Stream Either(const Stream& a, const Stream& b) {
  using Kind = Stream::Kind;
  if (a.kind == Kind::kNothingYet) return b;
  if (a.kind == Kind::kRows || a.kind == Kind::kMaps)
    return {b.kind == Kind::kRows || b.kind == Kind::kMaps ? Kind::kMaps : Kind::kUnknown};
  if (a.kind == b.kind) return {a.kind, a.fields};
  return {a.HasVertices() && b.HasVertices() ? Kind::kVertices : Kind::kUnknown};
}

std::string_view NameOf(Stream::Kind kind) {
  static constexpr auto kNames =
      std::to_array<std::string_view>({"nothing", "objects", "locations", "vertices", "edges",
                                       "rows", "maps", "plain values", "times", "values"});
  return kNames.at(static_cast<std::size_t>(kind));
}

}  // namespace pastdb::planner
