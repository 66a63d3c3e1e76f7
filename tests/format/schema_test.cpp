// Holds every struct that is stored or sent to its message in the .proto files.

#include <set>

#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>

#include "cluster/network/channel.h"
#include "cluster/registry.h"
#include "engine/backup/backup.h"
#include "executor/reading/remote_tasks.h"
#include "storage/catalog/prepared.h"
#include "storage/catalog/producers.h"
#include "storage/dump/dump.h"
#include "storage/edits/log_entry.h"
#include "tests/format/protoc.h"

namespace pastdb::testing::schema {

// Is never defined. Only the addresses of its members are taken, for their names.
template <typename T>
struct Specimen {
  static const T kValue;
};

namespace {

namespace serial = storage::serial;

// The leading fields of the messages in Protobuf's descriptor.proto.
struct FieldDescriptor {
  enum Type : std::uint8_t {
    kDouble = 1,
    kUint64 = 4,
    kBool = 8,
    kString = 9,
    kBytes = 12,
    kUint32 = 13,
    kSint32 = 17,
    kSint64 = 18
  };
  static constexpr std::uint32_t kRepeated = 3;

  std::string name;
  std::string extendee;
  std::uint32_t number = 0;
  std::uint32_t label = 0;
  std::uint32_t type = 0;
  std::string type_name;
  std::string default_value;
  std::string options;
  std::optional<std::uint32_t> oneof;
};

struct EnumDescriptor {
  std::string name;
  std::vector<std::pair<std::string, std::uint32_t>> values;
};

struct MessageDescriptor {
  std::string name;
  std::vector<FieldDescriptor> fields;
  std::vector<MessageDescriptor> messages;
  std::vector<EnumDescriptor> enums;
};

struct FileDescriptor {
  std::string name;
  std::string package;
  std::vector<std::string> imports;
  std::vector<MessageDescriptor> messages;
  std::vector<EnumDescriptor> enums;
};

// The last identifier in what the compiler prints for a template's argument.
std::string LastName(std::string_view signature) {
  signature = signature.substr(0, signature.find_last_not_of("]})") + 1);
  return std::string(signature.substr(signature.find_last_of(":. ") + 1));
}

template <auto Value>
const char* Printed() {
  return __PRETTY_FUNCTION__;
}

template <typename T>
const char* Printed() {
  return __PRETTY_FUNCTION__;
}

template <typename Member>
struct Address {
  const Member* member;
};

// Empty for a type whose name says nothing, such as a pair or a container.
template <typename T>
std::string StructName() {
  const std::string_view printed = Printed<T>();
  const bool is_own = printed.find("= pastdb::") != std::string_view::npos;
  return std::is_class_v<T> && is_own && !printed.ends_with(">]") ? LastName(printed) : "";
}

class Schema {
 public:
  Schema() {
    const ScratchFolder scratch;
    Protoc("-o" + scratch / "all");
    for (const auto& file :
         storage::Deserialise<std::vector<FileDescriptor>>(ReadFile(scratch / "all")))
      Index("." + file.package, file);
  }

  template <typename T>
  void Match(const std::string& name) {
    MatchMessage<T>(".pastdb." + name);
  }

  const Lines& faults() const { return faults_; }
  const std::set<std::string>& unmatched() const { return unmatched_; }

 private:
  template <typename Scope>
  void Index(const std::string& path, const Scope& scope) {
    for (const EnumDescriptor& each : scope.enums) enums_[path + "." + each.name] = each;
    for (const MessageDescriptor& each : scope.messages) {
      messages_[path + "." + each.name] = each;
      unmatched_.insert(path + "." + each.name);
      Index(path + "." + each.name, each);
    }
  }

  bool Expect(bool holds, const std::string& where, const std::string& what) {
    if (!holds) faults_.push_back(where + " must " + what);
    return holds;
  }

  void MatchEnum(const std::string& name, const Lines& enumerators) {
    const auto& values = enums_.at(name).values;
    if (!Expect(values.size() == enumerators.size(), name, "have a value for each enumerator"))
      return;
    for (std::size_t i = 0; i < values.size(); ++i) {
      const std::string wanted = absl::AsciiStrToUpper(enumerators[i].substr(1));
      Expect(values[i].second == i &&
                 absl::StrReplaceAll(values[i].first, {{"_", ""}}).ends_with(wanted),
             name, fmt::format("have {} = {}", wanted, i));
    }
  }

  template <typename T>
  void MatchItem(const std::string& where, const FieldDescriptor& field) {
    using Field = FieldDescriptor;
    if constexpr (std::is_enum_v<T>) {
      if (!Expect(enums_.contains(field.type_name), where, "be an enum")) return;
      [&]<std::size_t... kIndex>(std::index_sequence<kIndex...>) {
        MatchEnum(field.type_name, {LastName(Printed<static_cast<T>(kIndex)>())...});
      }(std::make_index_sequence<serial::CountEnumerators<T>()>());
    } else if constexpr (std::same_as<T, bool>) {
      Expect(field.type == Field::kBool, where, "be bool");
    } else if constexpr (std::same_as<T, double>) {
      Expect(field.type == Field::kDouble, where, "be double");
    } else if constexpr (std::is_signed_v<T>) {
      Expect(field.type == (sizeof(T) == 8 ? Field::kSint64 : Field::kSint32), where, "be sint");
    } else if constexpr (std::is_unsigned_v<T>) {
      Expect(field.type == (sizeof(T) == 8 ? Field::kUint64 : Field::kUint32), where, "be uint");
    } else if constexpr (serial::Scalar<T>) {
      Expect(field.type == Field::kBytes || (serial::Text<T> && field.type == Field::kString),
             where, "be bytes");
    } else if (Expect(messages_.contains(field.type_name), where, "be a message")) {
      MatchMessage<T>(field.type_name);
    }
  }

  // Returns null if the message lacks the field.
  const FieldDescriptor* Find(const std::string& message, std::size_t index,
                              const std::string& name, bool is_repeated, bool is_alternative) {
    const std::vector<FieldDescriptor>& fields = messages_.at(message).fields;
    const std::string wanted =
        fmt::format("have {} = {}", name.empty() ? "a field" : name, index + 1);
    if (!Expect(index < fields.size(), message, wanted)) return nullptr;
    const FieldDescriptor& field = fields[index];
    const std::string where = message + "." + field.name;
    Expect(field.number == index + 1 && (name.empty() || name == field.name), message, wanted);
    Expect((field.label == FieldDescriptor::kRepeated) == is_repeated, where,
           is_repeated ? "be repeated" : "not be repeated");
    Expect(field.oneof.has_value() == is_alternative, where,
           "be in a oneof just if it is a variant's");
    return &field;
  }

  template <typename T, bool IsAlternative = false>
  void MatchField(const std::string& message, std::size_t index, const std::string& name = "") {
    constexpr bool kIsRepeated = serial::Repeated<T> && !IsAlternative;
    const FieldDescriptor* field = Find(message, index, name, kIsRepeated, IsAlternative);
    if (field == nullptr) return;
    const std::string where = message + "." + field->name;
    if constexpr (kIsRepeated) {
      MatchItem<typename T::value_type>(where, *field);
    } else if constexpr (serial::Optional<T>) {
      MatchItem<std::remove_cvref_t<decltype(*std::declval<T>())>>(where, *field);
    } else {
      MatchItem<std::remove_const_t<T>>(where, *field);
    }
  }

  // Returns how many fields the type has.
  template <typename T>
  std::size_t MatchFields(const std::string& name) {
    if constexpr (std::same_as<T, Value>) {
      return MatchFields<Value::Variant>(name);
    } else if constexpr (std::same_as<T, Column>) {
      return MatchFields<storage::ColumnMessage>(name);
    } else if constexpr (serial::Wrapped<T>) {
      MatchField<T>(name, 0);
      return 1;
    } else if constexpr (requires { typename T::first_type; }) {
      MatchField<std::remove_const_t<typename T::first_type>>(name, 0);
      MatchField<typename T::second_type>(name, 1);
      return 2;
    } else if constexpr (serial::OneOf<T>) {
      return [&]<std::size_t... kIndex>(std::index_sequence<kIndex...>) {
        (MatchField<std::variant_alternative_t<kIndex, T>, true>(name, kIndex), ...);
        return sizeof...(kIndex);
      }(std::make_index_sequence<std::variant_size_v<T>>());
    } else {
      return [&]<std::size_t... kIndex>(std::index_sequence<kIndex...>) {
        (MatchField<boost::pfr::tuple_element_t<kIndex, T>>(
             name, kIndex,
             LastName(Printed<Address<boost::pfr::tuple_element_t<kIndex, T>>{
                          &boost::pfr::get<kIndex>(Specimen<T>::kValue)}>())),
         ...);
        return sizeof...(kIndex);
      }(std::make_index_sequence<boost::pfr::tuple_size_v<T>>());
    }
  }

  template <typename T>
  void MatchMessage(const std::string& name) {
    if (!seen_.emplace(name, Printed<T>()).second) return;
    unmatched_.erase(name);
    Expect(name.ends_with("." + StructName<T>()) || StructName<T>().empty(), name,
           "be called " + StructName<T>());
    Expect(MatchFields<T>(name) >= messages_.at(name).fields.size(), name,
           "have no field without a member");
  }

  std::map<std::string, MessageDescriptor> messages_;
  std::map<std::string, EnumDescriptor> enums_;
  std::set<std::pair<std::string, std::string>> seen_;
  std::set<std::string> unmatched_;
  Lines faults_;
};

TEST_CASE("Every struct that is stored or sent agrees with its message", "[schema]") {
  Schema schema;
  schema.Match<storage::Totals>("storage.Totals");
  schema.Match<storage::LocationTotals>("storage.LocationTotals");
  schema.Match<storage::RunRecord>("storage.RunRecord");
  schema.Match<storage::TombstoneBatch>("storage.TombstoneBatch");
  schema.Match<storage::Tombstones::Loss>("storage.Loss");
  schema.Match<storage::ProducerRecord>("storage.ProducerRecord");
  schema.Match<storage::PreparedRecord>("storage.PreparedRecord");
  schema.Match<std::vector<storage::IngestedBatch>>("storage.LogEntry");
  schema.Match<storage::Dumped>("storage.Dumped");
  schema.Match<engine::BackupIndex>("storage.BackupIndex");
  schema.Match<executor::SentRemoteTask>("executor.SentRemoteTask");
  schema.Match<executor::RemoteTaskOutcome>("executor.RemoteTaskOutcome");
  schema.Match<executor::RunFragment::Piece>("executor.Batch");
  schema.Match<executor::CountEdges::Piece>("executor.Numbers");
  schema.Match<executor::ScoreMeetings::Piece>("executor.Piece");
  schema.Match<executor::SweepRegions::Piece>("executor.SweptPiece");
  schema.Match<executor::DumpEdges::Piece>("executor.DumpPiece");
  schema.Match<executor::FindUsedProperties::Piece>("executor.UsedProperties");
  schema.Match<cluster::ClusterConfig>("cluster.ClusterConfig");
  schema.Match<cluster::Head>("cluster.Head");
  schema.Match<NodeId>("cluster.NodeNumber");
  schema.Match<cluster::Registration>("cluster.Registration");
  schema.Match<cluster::Instruction>("cluster.InstructionRecord");
  schema.Match<cluster::UsersFile>("cluster.UsersFile");
  schema.Match<std::vector<cluster::LoggedBatch>>("cluster.LogEntry");
  schema.Match<cluster::Opening>("cluster.Opening");
  schema.Match<cluster::Request>("cluster.Request");
  schema.Match<cluster::Response>("cluster.Response");
  CHECK(schema.faults() == Lines{});
  CHECK(schema.unmatched() == std::set<std::string>{});
}

}  // namespace

// As storage::Triple, with two members swapped and one added.
struct Triple {
  std::uint64_t location = 0;
  Micros time = 0;
  std::uint64_t object = 0;
  bool added = false;
};

TEST_CASE("A struct that differs from its message is found", "[schema]") {
  Schema schema;
  schema.Match<Triple>("storage.Triple");
  schema.Match<std::vector<std::int64_t>>("cluster.Head");
  CHECK(schema.faults() == Lines{".pastdb.storage.Triple must have location = 1",
                                 ".pastdb.storage.Triple must have object = 3",
                                 ".pastdb.storage.Triple must have added = 4",
                                 ".pastdb.cluster.Head.round must be repeated",
                                 ".pastdb.cluster.Head.round must be sint",
                                 ".pastdb.cluster.Head must have no field without a member"});
}

}  // namespace pastdb::testing::schema
