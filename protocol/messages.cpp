#include "protocol/messages.h"

#include <algorithm>
#include <utility>

#include "base/text.h"
#include "model/limits.h"
#include "model/named_columns.h"

namespace pastdb::protocol {
namespace {

// These enums are cast to the wire and back, so their numbers must agree.
template <auto kOurs, int kOnTheWire>
constexpr bool kIs = static_cast<int>(kOurs) == kOnTheWire;
static_assert(kIs<Type::kText, 6> && kIs<Type::kList, 9> && kIs<Type::kMap, 10>);
static_assert(kIs<Shape::kEdges, wire::Rows::EDGES> && kIs<Shape::kPlan, wire::Rows::PLAN>);
static_assert(kIs<Space::kPlane, wire::Done::PLANE>);
static_assert(kIs<MovedLocations::kError, wire::Import::ERROR>);
static_assert(kIs<ErrorCode::kTooLarge, wire::Error::TOO_LARGE>);

using Columns = google::protobuf::RepeatedPtrField<wire::Column>;

// Each level of nesting copies all the levels inside it, so at most two are held at once.
void SetCells(PackedColumn<std::string> packed, wire::Column& out) {
  out.set_types(std::move(packed.types));
  out.set_words(std::move(packed.words));
  out.set_text(std::move(packed.text));
  const auto pack = [](Column& inner) { return std::exchange(inner, {}).Pack(); };
  if (!packed.items.empty()) SetCells(pack(packed.items), *out.mutable_items());
  if (!packed.keys.empty()) SetCells(pack(packed.keys), *out.mutable_keys());
}

void AddColumn(std::string_view name, const Column& column, Columns& columns) {
  wire::Column& out = *columns.Add();
  out.set_name(std::string(name));
  ToWire(column, out);
}

std::vector<Field> FieldsOf(const Columns& columns) {
  std::vector<Field> fields;
  for (const wire::Column& column : columns) fields.push_back({column.name(), FromWire(column)});
  return fields;
}

// Nested cells are refused unread, since each level would be copied into the next.
std::vector<Field> FieldsOf(const wire::Table& table) {
  for (const wire::Column& column : table.columns()) {
    if (column.has_items() || column.has_keys()) {
      FailInput("the column {} has a list or map; give text, a number, a boolean or a time",
                Quoted(column.name()));
    }
  }
  return FieldsOf(table.columns());
}

template <typename Rows>
void AddColumns(Space space, const Rows& rows, wire::Table& out) {
  ForEachNamedColumn(space, rows, [&](std::string_view name, const Column& column) {
    AddColumn(name, column, *out.mutable_columns());
  });
}

void SetParameter(const Value& value, wire::Value& out) {
  if (const auto* boolean = value.If<bool>()) out.set_boolean(*boolean);
  if (const auto* integer = value.If<std::int64_t>()) out.set_integer(*integer);
  if (const auto* real = value.If<double>()) out.set_real(*real);
  if (const auto* time = value.If<Instant>()) out.set_time(time->micros);
  if (const auto* text = value.If<std::string>()) out.set_text(*text);
  if (const auto* list = value.If<List>()) {
    wire::Value::List& items = *out.mutable_list();
    for (const Value& item : *list) SetParameter(item, *items.add_items());
  }
  if (const auto* map = value.If<Map>()) {
    wire::Value::Map& entries = *out.mutable_map();
    for (const auto& [key, item] : *map) {
      SetParameter(key, *entries.add_keys());
      SetParameter(item, *entries.add_values());
    }
  }
}

Value ParameterOf(const wire::Value& value, std::size_t depth) {
  if (depth > limits::kParameterDepth) {
    FailInput(ErrorCode::kTooLarge, "a parameter nests more than {} deep; flatten it",
              limits::kParameterDepth);
  }
  switch (value.kind_case()) {
    case wire::Value::kBoolean:
      return value.boolean();
    case wire::Value::kInteger:
      return value.integer();
    case wire::Value::kReal:
      return value.real();
    case wire::Value::kTime:
      if (!TimeRange().Contains(value.time())) FailInput("a time must lie in the years 1 to 9999");
      return Instant{value.time()};
    case wire::Value::kText:
      return value.text();
    case wire::Value::kList: {
      List list;
      for (const wire::Value& item : value.list().items())
        list.push_back(ParameterOf(item, depth + 1));
      return list;
    }
    case wire::Value::kMap: {
      const wire::Value::Map& entries = value.map();
      if (entries.keys_size() != entries.values_size())
        FailInput("a map needs a value for each key");
      Map map;
      for (int i = 0; i < entries.keys_size(); ++i) {
        map.emplace_back(ParameterOf(entries.keys(i), depth + 1),
                         ParameterOf(entries.values(i), depth + 1));
      }
      return map;
    }
    default:
      return Null{};
  }
}

}  // namespace

void ToWire(const Column& column, wire::Column& out) { SetCells(column.Pack(), out); }

Column FromWire(const wire::Column& column) {
  return Column::Unpack({column.types(), column.words(), column.text(),
                         column.has_items() ? FromWire(column.items()) : Column(),
                         column.has_keys() ? FromWire(column.keys()) : Column()});
}

void ToWire(const Batch& results, wire::Rows& out) {
  out.set_shape(static_cast<wire::Rows::Shape>(results.shape));
  for (const auto& [name, column] : results.fields) {
    if (column.Depth() > limits::kResultDepth) {
      FailInput(ErrorCode::kTooLarge, "a result nests more than {} deep; nest fewer traversals",
                limits::kResultDepth);
    }
    AddColumn(name, column, *out.mutable_columns());
  }
}

Batch FromWire(const wire::Rows& rows) {
  Batch batch{static_cast<Shape>(rows.shape()), FieldsOf(rows.columns())};
  const auto is_ragged = [&](const Field& field) { return field.column.size() != batch.size(); };
  if (!wire::Rows::Shape_IsValid(rows.shape()) || std::ranges::any_of(batch.fields, is_ragged)) {
    FailInput("results are malformed; check that the server is pastdb");
  }
  return batch;
}

void ToWire(const std::vector<Heading>& headings, wire::Done& out) {
  for (const auto& [name, type] : headings) {
    wire::Column& column = *out.add_headings();
    column.set_name(name);
    column.set_types(std::string(1, static_cast<char>(type)));
  }
}

std::vector<Heading> HeadingsOf(const wire::Done& done) {
  std::vector<Heading> headings;
  for (const wire::Column& column : done.headings()) {
    const auto type = static_cast<Type>(column.types().empty() ? 0 : column.types().front());
    headings.push_back({column.name(), type <= Type::kText ? type : Type::kAbsent});
  }
  return headings;
}

void ToWire(Space space, const EdgeBatch& edges, wire::Table& out) {
  AddColumns(space, edges, out);
}

void ToWire(Space space, const VertexBatch& vertices, wire::Table& out) {
  out.set_kind(vertices.label == Label::kObject ? wire::Table::OBJECTS : wire::Table::LOCATIONS);
  AddColumns(space, vertices, out);
}

StreamedRows FromWire(Space space, const wire::Table& table) {
  switch (table.kind()) {
    case wire::Table::EDGES:
      return EdgesOf(space, FieldsOf(table));
    case wire::Table::OBJECTS:
      return VerticesOf(space, Label::kObject, FieldsOf(table));
    case wire::Table::LOCATIONS:
      return VerticesOf(space, Label::kLocation, FieldsOf(table));
    default:
      FailInput("this server does not know the kind of a table; use a newer pastdb");
  }
}

void ToWire(std::string_view text, const QueryOptions& options, wire::Query& out) {
  out.set_text(std::string(text));
  for (const auto& [name, value] : options.parameters) {
    SetParameter(value, (*out.mutable_parameters())[name.As<std::string>()]);
  }
  if (options.timeout) out.set_timeout_micros(std::max<Micros>(*options.timeout, 1));
  if (options.memory_bytes) out.set_memory_bytes(std::max<std::size_t>(*options.memory_bytes, 1));
  out.set_with_places(options.with_places);
  out.set_with_geometry(options.with_geometry);
  out.set_with_progress(static_cast<bool>(options.on_progress));
}

QueryOptions FromWire(const wire::Query& query) {
  QueryOptions options{.with_places = query.with_places(),
                       .with_geometry = query.with_places() && query.with_geometry()};
  for (const auto& [name, value] : query.parameters()) {
    options.parameters.emplace_back(name, ParameterOf(value, 0));
  }
  if (query.timeout_micros() > 0) {
    options.timeout =
        static_cast<Micros>(std::min<std::uint64_t>(query.timeout_micros(), INT64_MAX));
  }
  if (query.memory_bytes() > 0) options.memory_bytes = query.memory_bytes();
  return options;
}

void ToWire(const CommitReport& report, wire::Done::Report& out) {
  out.set_edges(report.edges);
  out.set_new_objects(report.new_objects);
  out.set_new_named_locations(report.new_named_locations);
  for (const std::string& key : report.moves.keys) out.add_moved_keys(key);
  out.set_largest_move_metres(report.moves.largest_metres);
  out.set_farthest_key(report.moves.farthest_key);
  out.set_expired_edges(report.expired_edges);
}

CommitReport FromWire(const wire::Done::Report& report) {
  return {report.edges(),
          report.new_objects(),
          report.new_named_locations(),
          {{report.moved_keys().begin(), report.moved_keys().end()},
           report.largest_move_metres(),
           report.farthest_key()},
          report.expired_edges()};
}

void ToWire(const Error& error, wire::Error& out) {
  if (error.error_class() == ErrorClass::kInput) out.set_error_class(wire::Error::INPUT);
  if (error.error_class() == ErrorClass::kRetry) out.set_error_class(wire::Error::RETRY);
  if (error.error_class() == ErrorClass::kOutcomeUnknown) {
    out.set_error_class(wire::Error::OUTCOME_UNKNOWN);
  }
  if (error.code() != ErrorCode::kDisk) out.set_code(static_cast<wire::Error::Code>(error.code()));
  out.set_message(error.what());
  if (const auto* of_row = dynamic_cast<const RowError*>(&error)) out.set_row(of_row->row());
}

void Throw(const wire::Error& error) {
  ErrorClass error_class = ErrorClass::kInternal;
  if (error.error_class() == wire::Error::INPUT) error_class = ErrorClass::kInput;
  if (error.error_class() == wire::Error::RETRY) error_class = ErrorClass::kRetry;
  if (error.error_class() == wire::Error::OUTCOME_UNKNOWN)
    error_class = ErrorClass::kOutcomeUnknown;
  const ErrorCode code = wire::Error::Code_IsValid(error.code())
                             ? static_cast<ErrorCode>(error.code())
                             : ErrorCode::kOther;
  if (error.has_row()) throw RowError({error_class, error.message(), code}, error.row());
  throw Error(error_class, error.message(), code);
}

}  // namespace pastdb::protocol
