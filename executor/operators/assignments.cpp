#include "executor/operators/assignments.h"

#include <cmath>
#include <optional>

#include "base/text.h"
#include "executor/reading/directory.h"
#include "executor/reading/write_set.h"
#include "model/graph_input.h"
#include "parser/syntax.h"

namespace pastdb::executor {
namespace {

Value AsCoordinate(Space space, const std::string& name, const Value& value) {
  if (value.type() == Type::kAbsent) return value;
  const auto [first, second] = CoordinatesOf(space);
  const Coordinate& wanted = name == first.name ? first : second;
  if (!IsNumber(value.type()) || IsNaN(value) || std::abs(value.AsNumber()) > wanted.most) {
    FailInput("a location's {0} must be a number of {1} from -{2} to {2}", Quoted(name),
              wanted.unit, wanted.most);
  }
  return static_cast<double>(value.AsNumber());
}

// Validates `value` as the property `name` of `element`, and returns the value to store.
Value Storable(Space space, const Value& element, const std::string& name, const Value& value) {
  const bool is_edge = element.type() == Type::kEdge;
  if (name == (is_edge ? "time" : "key") || name == parser::kIdKey || name == parser::kLabelKey) {
    FailInput("the {} of {} is part of its id, and cannot change; drop it and add another",
              name.substr(name.starts_with('~') ? 1 : 0), is_edge ? "an edge" : "a vertex");
  }
  const Column some_key = Column::Of("key");
  std::vector<Field> properties{{name, Column::Of(value)}};
  if (is_edge) {
    Validate(space, EdgeBatch{some_key, {0}, some_key, {}, std::move(properties)});
    return value;
  }
  const Label label = LabelOf(element.type());
  const bool is_point = label == Label::kLocation && IsCoordinate(space, name);
  const bool is_raw = label == Label::kLocation && IsRawPoint(IdOf(element));
  if (is_point) properties.clear();
  Validate(space, VertexBatch{label,
                              is_raw ? Column::Of(RawPointKey(space, IdOf(element))) : some_key,
                              {},
                              std::move(properties)});
  return is_point ? AsCoordinate(space, name, value) : value;
}

VertexKey TakeKey(Assigned& assigned) {
  const auto text = [&](std::string_view name) -> std::optional<std::string> {
    const Value value = TakeOut(assigned, name);
    if (value.type() == Type::kAbsent) return std::nullopt;
    if (value.type() != Type::kText && value.type() != Type::kInteger)
      FailInput("a vertex's label, key and id are text, not {}", Describe(value.type()));
    return ScalarText(value);
  };
  const auto label = text(parser::kLabelKey);
  const auto key = text("key");
  const auto id = text(parser::kIdKey);
  const auto named = ParseShownId(id ? *id : (label && key ? *label + ":" + *key : ""));
  if (named && (!label || *label == LabelName(named->label)) && (!key || *key == named->key))
    return *named;
  FailInput(
      "a vertex is an 'object' or a 'location' with a key, and its id is LABEL:KEY; keep any "
      "other kind or id in a property");
}

}  // namespace

Value TakeOut(Assigned& assigned, std::string_view name) {
  const auto found = assigned.find(name);
  return found == assigned.end() ? Value() : std::move(assigned.extract(found).mapped());
}

void SetAll(const Value& element, const Assigned& assigned, const Context& context) {
  context.CheckAlive();
  for (const auto& [name, value] : assigned)
    context.write_set()->Set(element, name, Storable(context.space(), element, name, value));
}

Value AddAssignedVertex(Assigned assigned, Context& context) {
  const VertexKey key = TakeKey(assigned);
  Validate(context.space(), VertexBatch{key.label, Column::Of(key.key)});
  if (FindVertices(context, {&key, 1}).type(0) != Type::kAbsent) {
    FailInput(
        "the {} {} exists already; to add it only if it is missing, give mergeV() its id alone, "
        "and the rest in option(onCreate) or option(onMatch)",
        LabelName(key.label), Quoted(key.key));
  }
  Value vertex = context.write_set()->AddVertex(key.label, key.key);
  SetAll(vertex, assigned, context);
  return vertex;
}

}  // namespace pastdb::executor
