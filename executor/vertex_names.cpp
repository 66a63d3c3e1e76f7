#include "executor/vertex_names.h"

#include <algorithm>
#include <string>

namespace pastdb::executor {
namespace {

class Namer {
 public:
  Namer(const storage::Snapshot& snapshot, Naming naming) : snapshot_(snapshot), naming_(naming) {}

  // One vertex often fills a stretch of a column, so the last name is kept.
  const std::string& Name(Label label, VertexId id) {
    if (name_.empty() || label != label_ || id != id_) {
      name_ = snapshot_.KeyOf(label, id);
      if (naming_ == Naming::kId) name_ = fmt::format("{}:{}", LabelName(label), name_);
      label_ = label;
      id_ = id;
    }
    return name_;
  }

  Value Named(const Value& value) {
    if (const auto* object = value.If<ObjectRef>()) return Name(Label::kObject, object->id);
    if (const auto* location = value.If<LocationRef>()) return Name(Label::kLocation, location->id);
    if (const auto* list = value.If<List>()) {
      List named;
      for (const Value& item : *list) named.push_back(Named(item));
      return named;
    }
    if (const auto* map = value.If<Map>()) {
      // An object and a location may share a key, so side by side they go by their ids.
      const auto any_key_is = [&](Type type) {
        return std::ranges::any_of(*map,
                                   [&](const auto& entry) { return entry.first.type() == type; });
      };
      Namer keys(snapshot_,
                 any_key_is(Type::kObject) && any_key_is(Type::kLocation) ? Naming::kId : naming_);
      Map named;
      for (const auto& [key, item] : *map) named.emplace_back(keys.Named(key), Named(item));
      return named;
    }
    return value;
  }

 private:
  const storage::Snapshot& snapshot_;
  Naming naming_;
  Label label_ = Label::kObject;
  VertexId id_ = 0;
  std::string name_;
};

}  // namespace

void NameVertices(const storage::Snapshot& snapshot, Naming naming, Column& column) {
  std::size_t plain = 0;
  while (plain < column.size() && column.type(plain) < Type::kObject) ++plain;
  if (plain == column.size()) return;
  Namer namer(snapshot, naming);
  Column named;
  for (std::size_t row = 0; row < column.size(); ++row) {
    const Type type = column.type(row);
    if (IsVertex(type)) {
      named.AppendText(namer.Name(LabelOf(type), column.word(row)));
    } else if (type < Type::kList) {
      named.AppendCell(column, row);
    } else {
      named.Append(namer.Named(column.Get(row)));
    }
  }
  column = std::move(named);
}

}  // namespace pastdb::executor
