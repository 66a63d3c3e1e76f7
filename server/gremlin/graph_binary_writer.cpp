#include <bit>
#include <chrono>

#include <boost/algorithm/hex.hpp>

#include "base/error.h"
#include "model/elements.h"
#include "server/gremlin/graph_binary.h"

namespace pastdb::server::gremlin {
namespace {

// Appends one result, or the head of one response.
class BinaryWriter {
 public:
  BinaryWriter(const ResultStyle& style, std::string& out)
      : style_(style), out_(out), begin_(out.size()) {}

  template <typename Integer>
  void Write(Integer number) {
    for (int shift = (8 * sizeof(Integer)) - 8; shift >= 0; shift -= 8) {
      out_ += static_cast<char>(static_cast<std::uint64_t>(number) >> shift);
    }
  }

  void Length(std::size_t length) { Write(static_cast<std::int32_t>(length)); }

  void Flag(bool is_null) { Write<std::uint8_t>(is_null ? 1 : 0); }

  void Begin(TypeCode code) {
    Write(static_cast<std::uint8_t>(code));
    Flag(code == TypeCode::kNull);
  }

  void BareText(std::string_view text) {
    Length(text.size());
    out_ += text;
  }

  void BareMap(const Map& map) {
    Length(map.size());
    for (const auto& [key, value] : map) {
      Any(key);
      Any(value);
    }
  }

  void Any(const Value& value) {
    OfItsType(value);
    CheckResultBytes(out_.size() - begin_);
  }

 private:
  void Text(std::string_view text) {
    Begin(TypeCode::kString);
    BareText(text);
  }

  void Items(TypeCode code, const List& items) {
    Begin(code);
    Length(items.size());
    for (const Value& item : items) Any(item);
  }

  void Time(Micros time) {
    if (!style_.has_offset_times) {
      Begin(TypeCode::kDate);
      return Write(FloorDivide(time, 1000));
    }
    const std::int64_t days = FloorDivide(time, kDay);
    const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(days))};
    Begin(TypeCode::kOffsetDateTime);
    Write<std::int32_t>(static_cast<int>(date.year()));
    Write<std::uint8_t>(static_cast<unsigned>(date.month()));
    Write<std::uint8_t>(static_cast<unsigned>(date.day()));
    Write<std::int64_t>((time - (days * kDay)) * 1000);
    Write<std::int32_t>(0);
  }

  void IdAndLabel(const Value& vertex) {
    Text(ElementId(vertex));
    BareText(PartsOfVertex(vertex).label);
  }

  void Properties(const Value& element) {
    if (!style_.has_properties) return Begin(TypeCode::kNull);
    Items(TypeCode::kList, PropertiesOf(element));
  }

  void Edge(const Value& edge) {
    Begin(TypeCode::kEdge);
    Text(ElementId(edge));
    BareText(kEdgeLabel);
    IdAndLabel(PartsOfEdge(edge).location);
    IdAndLabel(PartsOfEdge(edge).object);
    Begin(TypeCode::kNull);  // The parent.
    Properties(edge);
  }

  void Property(const Value& property) {
    const PropertyParts parts = PartsOfProperty(property);
    const bool is_of_vertex = parts.owner.type() == Type::kVertex;
    Begin(is_of_vertex ? TypeCode::kVertexProperty : TypeCode::kProperty);
    if (is_of_vertex) Text(ElementId(property));
    BareText(parts.key);
    Any(parts.value);
    Begin(TypeCode::kNull);                        // The parent.
    if (is_of_vertex) Items(TypeCode::kList, {});  // Meta-properties.
  }

  void Path(const PathParts& path) {
    Begin(TypeCode::kPath);
    Begin(TypeCode::kList);
    Length(path.labels.size());
    for (const Value& labels : path.labels) Items(TypeCode::kSet, labels.As<List>());
    Items(TypeCode::kList, path.objects);
  }

  void BareTree(const Value& tree) {
    Length(tree.IfEntries()->size());
    for (const auto& [root, below] : *tree.IfEntries()) {
      Any(root);
      BareTree(below);
    }
  }

  void OfItsType(const Value& value) {
    switch (value.type()) {
      case Type::kAbsent:
      case Type::kNull:
        return Begin(TypeCode::kNull);
      case Type::kBoolean:
        Begin(TypeCode::kBoolean);
        return Write<std::uint8_t>(value.As<bool>() ? 1 : 0);
      case Type::kInteger:
        Begin(TypeCode::kLong);
        return Write(value.As<std::int64_t>());
      case Type::kDouble:
        Begin(TypeCode::kDouble);
        return Write(std::bit_cast<std::uint64_t>(value.As<double>()));
      case Type::kTime:
        return Time(value.As<Instant>().micros);
      case Type::kText:
        return Text(value.As<std::string>());
      case Type::kList:
        return Items(TypeCode::kList, value.As<List>());
      case Type::kSet:
        return Items(style_.TakesSet(value) ? TypeCode::kSet : TypeCode::kList, *value.IfItems());
      case Type::kTree:
        if (!style_.has_binary_trees) return Any(value.part(0));
        Begin(TypeCode::kTree);
        return BareTree(value);
      case Type::kMap:
        Begin(TypeCode::kMap);
        return BareMap(value.As<Map>());
      case Type::kEntry:
        Begin(TypeCode::kMap);
        Length(1);
        Any(value.part(0));
        return Any(value.part(1));
      case Type::kVertex:
        Begin(TypeCode::kVertex);
        IdAndLabel(value);
        return Properties(value);
      case Type::kEdge:
        return Edge(value);
      case Type::kProperty:
        return Property(value);
      case Type::kPath:
        return Path(PartsOfPath(value));
      case Type::kToken:
        Begin(IsDirection(value) ? TypeCode::kDirection : TypeCode::kT);
        return Any(value.part(0));
      case Type::kObject:
      case Type::kLocation:
        Check(false, "a vertex in a result to have its key");
    }
  }

  const ResultStyle& style_;
  std::string& out_;
  std::size_t begin_;
};

}  // namespace

void AppendGraphBinaryResult(const Value& result, std::uint64_t bulk, const ResultStyle& style,
                             std::string& results) {
  BinaryWriter writer(style, results);
  if (style.has_traversers) {
    writer.Begin(TypeCode::kTraverser);
    writer.Write(bulk);
  }
  writer.Any(result);
}

std::string WriteGraphBinary(std::string_view id, const Response& response) {
  const ResultStyle style;
  std::string bytes;
  BinaryWriter writer(style, bytes);
  writer.Write(kGraphBinaryVersion);
  writer.Flag(id.empty());
  std::string digits(id);
  std::erase(digits, '-');
  boost::algorithm::unhex(digits, std::back_inserter(bytes));
  writer.Write(static_cast<std::int32_t>(response.status));
  writer.Flag(false);
  writer.BareText(response.message);
  writer.BareMap(response.Attributes());
  writer.BareMap({});
  writer.Begin(response.result_count == 0 ? TypeCode::kNull : TypeCode::kList);
  if (response.result_count > 0) writer.Length(response.result_count);
  return bytes += response.results;
}

}  // namespace pastdb::server::gremlin
