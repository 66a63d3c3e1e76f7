#pragma once

#include <bit>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <ranges>
#include <string>
#include <type_traits>
#include <utility>
#include <variant>

#include <boost/pfr/core.hpp>

#include "model/column.h"
#include "storage/base/bytes.h"

// Plain data as bytes, for what the nodes of a cluster send and agree on. A struct is its members
// in order, with no names, so changing one that is stored changes the storage format.
namespace pastdb::storage {

class Serialiser {
 public:
  std::string Take() { return std::move(out_); }

  void Put(const std::string& text) { PutSection(out_, text); }
  void Put(double number) { PutOrdered(out_, std::bit_cast<std::uint64_t>(number)); }
  void Put(const Buffer<std::uint64_t>& numbers);
  void Put(const Buffer<std::int64_t>& numbers);
  void Put(const Column& column);
  void Put(const Value& value);

  template <typename T>
  void Put(const T& data) {
    if constexpr (std::is_enum_v<T> || std::is_integral_v<T>) {
      PutSigned(out_, static_cast<std::int64_t>(data));
    } else if constexpr (requires { data.Encode(out_); }) {
      data.Encode(out_);
    } else if constexpr (requires { *data; }) {
      Put(static_cast<bool>(data));
      if (data) Put(*data);
    } else if constexpr (requires { data.valueless_by_exception(); }) {
      Put(data.index());
      std::visit([this](const auto& held) { Put(held); }, data);
    } else if constexpr (requires { typename T::first_type; }) {
      Put(data.first);
      Put(data.second);
    } else if constexpr (std::ranges::range<T>) {
      Put(data.size());
      for (const auto& item : data) Put(item);
    } else {
      boost::pfr::for_each_field(data, [this](const auto& member) { Put(member); });
    }
  }

 private:
  std::string out_;
};

class Deserialiser {
 public:
  explicit Deserialiser(std::string_view bytes) : in_(bytes) {}

  bool empty() const { return in_.rest().empty(); }

  template <typename T>
  T Next() {
    T data{};
    Get(data);
    return data;
  }

 private:
  void Get(std::string& text) { text = in_.Section(); }
  void Get(double& number) { number = std::bit_cast<double>(in_.Ordered()); }
  void Get(Buffer<std::uint64_t>& numbers);
  void Get(Buffer<std::int64_t>& numbers);
  void Get(Column& column);
  void Get(Value& value);

  template <typename T>
  void Get(std::optional<T>& data) {
    if (Next<bool>()) data = Next<T>();
  }

  template <typename T>
  void Get(std::shared_ptr<const T>& data) {
    if (Next<bool>()) data = std::make_shared<const T>(Next<T>());
  }

  template <typename... Types>
  void Get(std::variant<Types...>& data) {
    const auto held = Next<std::size_t>();
    CheckStored(held < sizeof...(Types), "a kind of data is unknown");
    std::size_t index = 0;
    ((index++ == held ? Get(data.template emplace<Types>()) : void()), ...);
  }

  template <typename Key, typename Mapped>
  void Get(std::map<Key, Mapped>& data) {
    for (auto left = Next<std::size_t>(); left > 0; --left) Get(data[Next<Key>()]);
  }

  template <typename T>
  void Get(T& data) {
    if constexpr (std::is_enum_v<T> || std::is_integral_v<T>) {
      data = static_cast<T>(in_.Signed());
    } else if constexpr (requires { T::Decode(in_); }) {
      data = T::Decode(in_);
    } else if constexpr (requires { typename T::first_type; }) {
      Get(data.first);
      Get(data.second);
    } else if constexpr (requires { data.clear(); }) {
      data.clear();
      for (auto left = Next<std::size_t>(); left > 0; --left) {
        data.insert(data.end(), Next<typename T::value_type>());
      }
    } else if constexpr (std::ranges::range<T>) {
      CheckStored(Next<std::size_t>() == data.size(), "an array has another size");
      for (auto& item : data) Get(item);
    } else {
      boost::pfr::for_each_field(data, [this](auto& member) { Get(member); });
    }
  }

  ByteReader in_;
};

template <typename T>
std::string Serialise(const T& data) {
  Serialiser out;
  out.Put(data);
  return out.Take();
}

template <typename T>
T Deserialise(std::string_view bytes) {
  return Deserialiser(bytes).Next<T>();
}

}  // namespace pastdb::storage
