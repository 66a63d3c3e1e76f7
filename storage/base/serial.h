#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <memory>
#include <ranges>
#include <string>
#include <type_traits>
#include <utility>
#include <variant>

#include <boost/pfr/core.hpp>

#include "model/column.h"
#include "storage/base/wire.h"

// Plain structs as Protobuf messages, with no generated code. storage.proto, executor.proto and
// cluster.proto are the schema, and tests/format/schema_test.cpp holds the structs to it:
//
//   struct, pair               a message, whose field N is the Nth member
//   variant                    a message with a oneof, whose field N is the Nth alternative
//   optional, shared_ptr       a field that may be missing
//   container                  a repeated field
//   Buffer of 64-bit numbers   bytes, in the codec of EncodeList
//
// Where Protobuf needs a message and the type is none (at the top, or a list in a list), the type
// is field 1 of a wrapper. A writer leaves out no member for having its default. A reader skips
// unknown fields and keeps the C++ default of missing ones, so a struct may gain members at its
// end.
namespace pastdb::storage {

struct VertexColumn {
  Type type = Type::kObject;
  Buffer<VertexId> ids;
};

struct ScalarColumn {
  std::uint64_t count = 0;
  std::string cells;  // By EncodeColumn.
};

// How a Column is written. Only a column that fits neither codec goes value by value.
using ColumnMessage = std::variant<VertexColumn, ScalarColumn, List>;

namespace serial {

template <typename T>
concept Integer = std::is_integral_v<T> || std::is_enum_v<T>;
template <typename T>
concept Text = std::same_as<T, std::string> || std::same_as<T, std::string_view>;
template <typename T>
concept ByteArray = std::same_as<T, std::array<std::uint8_t, sizeof(T)>>;
template <typename T>
concept NumberList =
    std::same_as<T, Buffer<std::uint64_t>> || std::same_as<T, Buffer<std::int64_t>>;
template <typename T>
concept Scalar = Integer<T> || std::same_as<T, double> || Text<T> || ByteArray<T> || NumberList<T>;
template <typename T>
concept Optional = requires(T data) { *data; };
template <typename T>
concept Repeated = std::ranges::range<T> && !Scalar<T>;
template <typename T>
concept OneOf = requires(T data) { data.valueless_by_exception(); };
template <typename T>
concept Wrapped = Scalar<T> || Optional<T> || Repeated<T>;

// Passes each field's number and member.
template <typename T, typename Visit>
void ForEachMember(T& data, Visit visit) {
  if constexpr (Wrapped<std::remove_const_t<T>>) {
    visit(1, data);
  } else if constexpr (requires { typename T::first_type; }) {
    visit(1, data.first);
    visit(2, data.second);
  } else {
    int number = 0;
    boost::pfr::for_each_field(data, [&](auto& member) { visit(++number, member); });
  }
}

// Compilers print a value that is no enumerator as a cast, such as "(Order)7".
template <auto Value>
consteval bool IsEnumerator() {
  return std::string_view(__PRETTY_FUNCTION__).find("= (") == std::string_view::npos;
}

template <typename Enum, std::uint64_t From = 0>
consteval std::uint64_t CountEnumerators() {
  if constexpr (IsEnumerator<static_cast<Enum>(From)>()) return CountEnumerators<Enum, From + 1>();
  return From;
}

// For an alternative or an enumerator, which unlike a field cannot be skipped.
[[noreturn]] void FailUnknownKind(std::uint64_t number);

template <Integer T>
std::uint64_t ToVarint(T value) {
  const auto word = static_cast<std::uint64_t>(value);
  return std::is_signed_v<T> ? ZigZag(word) : word;
}

template <Integer T>
T FromVarint(std::uint64_t word) {
  if constexpr (std::is_enum_v<T>) {
    if (word >= CountEnumerators<T>()) FailUnknownKind(word);
  }
  return static_cast<T>(std::is_signed_v<T> ? UnZigZag(word) : word);
}

void WriteMessage(MessageWriter& out, const Column& column);
void WriteMessage(MessageWriter& out, const Value& value);
template <typename T>
void WriteMessage(MessageWriter& out, const T& data);

// One occurrence of a field.
template <typename T>
void WriteItem(MessageWriter& out, int number, const T& data) {
  if constexpr (Integer<T>) {
    out.PutVarint(number, ToVarint(data));
  } else if constexpr (std::same_as<T, double>) {
    out.PutDouble(number, data);
  } else if constexpr (NumberList<T>) {
    out.PutList(number, {reinterpret_cast<const std::uint64_t*>(data.data()), data.size()});
  } else if constexpr (Scalar<T>) {
    out.PutBytes(number, {reinterpret_cast<const char*>(data.data()), data.size()});
  } else {
    const std::size_t opened = out.Open(number);
    WriteMessage(out, data);
    out.Close(opened);
  }
}

template <typename T>
void WriteField(MessageWriter& out, int number, const T& member) {
  if constexpr (Optional<T>) {
    if (member) WriteItem(out, number, *member);
  } else if constexpr (!Repeated<T>) {
    WriteItem(out, number, member);
  } else if constexpr (Integer<typename T::value_type>) {
    Buffer<std::uint64_t> varints;
    for (const auto item : member) varints.push_back(ToVarint(item));
    out.PutPacked(number, varints);
  } else {
    for (const auto& item : member) WriteItem(out, number, item);
  }
}

template <typename T>
void WriteMessage(MessageWriter& out, const T& data) {
  if constexpr (OneOf<T>) {
    std::visit([&](const auto& held) { WriteItem(out, data.index() + 1, held); }, data);
  } else {
    ForEachMember(data, [&](int number, const auto& member) { WriteField(out, number, member); });
  }
}

void ReadMessage(const WireField& message, Column& column);
void ReadMessage(const WireField& message, Value& value);
template <typename T>
void ReadMessage(const WireField& message, T& data);

template <typename T>
T ReadItem(const WireField& field) {
  T data{};
  if constexpr (Integer<T>) {
    data = FromVarint<T>(field.Varint());
  } else if constexpr (std::same_as<T, double>) {
    data = field.Double();
  } else if constexpr (Text<T>) {
    data = field.Bytes();
  } else if constexpr (std::same_as<T, Buffer<std::uint64_t>>) {
    data = field.List();
  } else if constexpr (NumberList<T>) {
    const Buffer<std::uint64_t> words = field.List();
    data.assign(words.begin(), words.end());
  } else if constexpr (ByteArray<T>) {
    CheckStored(field.Bytes().size() == data.size(), "a digest has the wrong size");
    std::ranges::copy(field.Bytes(), data.begin());
  } else {
    ReadMessage(field, data);
  }
  return data;
}

// `count` is the number of items that the member has been given so far.
template <typename T>
void ReadField(const WireField& field, T& member, std::size_t& count) {
  if constexpr (Optional<T>) {
    using Item = std::remove_cvref_t<decltype(*member)>;
    if constexpr (std::same_as<T, std::shared_ptr<const Item>>) {
      member = std::make_shared<const Item>(ReadItem<Item>(field));
    } else {
      member = ReadItem<Item>(field);
    }
  } else if constexpr (!Repeated<T>) {
    member = ReadItem<T>(field);
  } else if constexpr (requires { typename T::mapped_type; }) {
    member.insert(member.end(),
                  ReadItem<std::pair<typename T::key_type, typename T::mapped_type>>(field));
  } else {
    using Item = typename T::value_type;
    const auto add = [&](Item item) {
      if constexpr (requires { member.push_back(item); }) {
        member.push_back(std::move(item));
      } else if constexpr (requires { member.insert(item); }) {
        member.insert(member.end(), std::move(item));
      } else {
        CheckStored(count < member.size(), "an array has too many items");
        member[count++] = std::move(item);
      }
    };
    if constexpr (Integer<Item>) {
      field.ForEachVarint([&](std::uint64_t word) { add(FromVarint<Item>(word)); });
    } else {
      add(ReadItem<Item>(field));
    }
  }
}

template <typename... Alternatives>
void ReadOneOf(const WireField& message, std::variant<Alternatives...>& data) {
  int last = 0;
  bool is_known = false;
  message.ForEachField([&](const WireField& field) {
    last = field.number();
    int number = 0;
    is_known |= ((++number == last &&
                  (data.template emplace<Alternatives>(ReadItem<Alternatives>(field)), true)) ||
                 ...);
  });
  CheckStored(last > 0, "a Protobuf message is empty");
  if (!is_known) FailUnknownKind(last);
}

template <typename T>
void ReadMessage(const WireField& message, T& data) {
  if constexpr (OneOf<T>) {
    ReadOneOf(message, data);
  } else {
    // An empty repeated field is not written, so its member must not keep default items.
    ForEachMember(data, []<typename Member>(int /*number*/, Member& member) {
      if constexpr (Repeated<Member> && requires { member.clear(); }) member.clear();
    });
    int previous = 0;
    std::size_t count = 0;
    message.ForEachField([&](const WireField& field) {
      const int wanted = field.number();
      if (std::exchange(previous, wanted) != wanted) count = 0;
      ForEachMember(data, [&](int number, auto& member) {
        if (number == wanted) ReadField(field, member, count);
      });
    });
  }
}

}  // namespace serial

// Returns `start` and then the message.
template <typename T>
std::string Serialise(const T& data, std::string start = {}) {
  MessageWriter out(std::move(start));
  serial::WriteMessage(out, data);
  return out.Take();
}

// A string_view in the result points into `bytes`.
template <typename T>
T Deserialise(std::string_view bytes, std::size_t longest_list = kLongestList) {
  T data{};
  serial::ReadMessage(WireField(bytes, longest_list), data);
  return data;
}

}  // namespace pastdb::storage
