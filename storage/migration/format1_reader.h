#pragma once

#include <bit>
#include <optional>
#include <string_view>
#include <variant>

#include "storage/base/serial.h"

// Reads the positional encoding of format 1, in which a struct is its members in order, with no
// tags. Integers, booleans and enums are signed varints, a collection is its size and its items,
// and an optional is a boolean and then any value.
namespace pastdb::storage::format1 {

class Reader {
 public:
  explicit Reader(std::string_view bytes) : in_(bytes) {}

  bool empty() const { return in_.rest().empty(); }

  template <typename T>
  T Next() {
    T data{};
    Read(data);
    return data;
  }

 private:
  void Read(std::string& text) { text = in_.Section(); }
  void Read(double& number) { number = std::bit_cast<double>(in_.Ordered()); }
  void Read(Buffer<std::uint64_t>& numbers) { numbers = DecodeList(in_); }
  void Read(Column& column);
  void Read(Value& value);

  template <typename T>
  void Read(std::optional<T>& data) {
    if (Next<bool>()) data = Next<T>();
  }

  template <typename... Alternatives>
  void Read(std::variant<Alternatives...>& data) {
    const auto held = Next<std::size_t>();
    CheckStored(held < sizeof...(Alternatives), "a record of format 1 has an unknown kind");
    std::size_t index = 0;
    ((index++ == held ? Read(data.template emplace<Alternatives>()) : void()), ...);
  }

  template <typename T>
  void Read(T& data) {
    if constexpr (serial::Integer<T>) {
      data = static_cast<T>(in_.Signed());
    } else if constexpr (serial::ByteArray<T>) {
      CheckStored(Next<std::size_t>() == data.size(), "a digest has the wrong size");
      for (std::uint8_t& byte : data) Read(byte);
    } else if constexpr (serial::Repeated<T>) {
      for (auto left = Next<std::size_t>(); left > 0; --left) Read(data.emplace_back());
    } else {
      serial::ForEachMember(data, [this](int /*number*/, auto& member) { Read(member); });
    }
  }

  ByteReader in_;
};

// The migration has copies of the structs as release 1.0.0 stored them. They never change, so that
// the live structs can. Both have the same members in the same order, and so the same message.
template <typename Frozen>
std::string ToProtobuf(std::string_view bytes) {
  return Serialise(Reader(bytes).Next<Frozen>());
}

// A map or a set of format 1 is read as a vector, which has the same message.
template <typename Key, typename Mapped>
using Pairs = std::vector<std::pair<Key, Mapped>>;

struct Settings {
  double region_metres = 0;
  std::int64_t tru = 0;
  std::uint64_t page_edges = 0;
  std::uint8_t compression = 0;
  std::uint8_t space = 0;
};

}  // namespace pastdb::storage::format1
