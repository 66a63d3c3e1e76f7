#include "executor/vertex_names.h"

#include <algorithm>
#include <string>

#include <boost/unordered/unordered_flat_map.hpp>

namespace pastdb::executor {
namespace {

// The keys that only other nodes know, asked for at once.
class RemoteKeys {
 public:
  RemoteKeys(Context& context, const Column& column) : peers_(context.peers()) {
    if (peers_.is_alone()) return;
    for (std::size_t row = 0; row < column.size(); ++row) {
      if (column.type(row) == Type::kObject || column.type(row) >= Type::kList)
        Want(column.Get(row));
    }
    keys_ = ReadVertices(context, objects_, "key");
  }

  std::optional<std::string_view> Find(ObjectId id) const {
    const auto found = rows_.find(id);
    return found == rows_.end() ? std::nullopt : std::optional(keys_.text(found->second));
  }

 private:
  void Want(const Value& value) {
    if (const auto* object = value.If<ObjectRef>()) {
      if (!InDictionary(object->id) || peers_.KnowsObjectsOf(SlotOf(object->id))) return;
      if (rows_.try_emplace(object->id, objects_.size()).second) objects_.Append(value);
    } else if (const auto* list = value.If<List>()) {
      for (const Value& item : *list) Want(item);
    } else if (const auto* map = value.If<Map>()) {
      for (const auto& [key, item] : *map) {
        Want(key);
        Want(item);
      }
    }
  }

  const Peers& peers_;
  boost::unordered_flat_map<ObjectId, std::size_t> rows_;
  Column objects_;
  Column keys_;
};

class Namer {
 public:
  Namer(const storage::Snapshot& snapshot, const RemoteKeys& remote, Naming naming)
      : snapshot_(snapshot), remote_(remote), naming_(naming) {}

  // One vertex often fills a stretch of a column, so the last name is kept.
  const std::string& Name(Label label, VertexId id) {
    if (name_.empty() || label != label_ || id != id_) {
      const auto key = label == Label::kObject ? remote_.Find(id) : std::nullopt;
      name_ = key ? std::string(*key) : snapshot_.KeyOf(label, id);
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
      Namer keys(snapshot_, remote_,
                 any_key_is(Type::kObject) && any_key_is(Type::kLocation) ? Naming::kId : naming_);
      Map named;
      for (const auto& [key, item] : *map) named.emplace_back(keys.Named(key), Named(item));
      return named;
    }
    return value;
  }

 private:
  const storage::Snapshot& snapshot_;
  const RemoteKeys& remote_;
  Naming naming_;
  Label label_ = Label::kObject;
  VertexId id_ = 0;
  std::string name_;
};

}  // namespace

void NameVertices(Context& context, Naming naming, Column& column) {
  std::size_t plain = 0;
  while (plain < column.size() && column.type(plain) < Type::kObject) ++plain;
  if (plain == column.size()) return;
  const RemoteKeys remote(context, column);
  Namer namer(context.snapshot(), remote, naming);
  Column named;
  named.Reserve(column.size());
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
