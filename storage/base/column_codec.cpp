#include "storage/base/column_codec.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <optional>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "base/text.h"
#include "storage/base/integer_codec.h"

namespace pastdb::storage {
namespace {

using Words = Buffer<std::uint64_t>;

constexpr std::size_t kStoredTypes = static_cast<std::size_t>(Type::kText) + 1;
constexpr std::array kPowersOfTen{1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10};
constexpr unsigned kRawBits = 0xFF;

// Writes the words plain or dictionary-encoded, whichever is smaller.
void EncodeWords(const Words& words, std::string& out) {
  std::string plain;
  EncodeList({}, plain);
  EncodeIntegers(words, plain);

  boost::unordered_flat_map<std::uint64_t, std::uint64_t> code_of;
  Words distinct;
  Words codes;
  for (const std::uint64_t word : words) {
    if (distinct.size() * 2 >= words.size()) break;
    const auto [entry, added] = code_of.try_emplace(word, distinct.size());
    if (added) distinct.push_back(word);
    codes.push_back(entry->second);
  }
  std::string coded;
  if (codes.size() == words.size()) {
    EncodeList(distinct, coded);
    EncodeIntegers(codes, coded);
  }
  out += !coded.empty() && coded.size() < plain.size() ? coded : plain;
}

void DecodeWords(ByteReader& in, Words& words) {
  const Words distinct = DecodeList(in, words.size());
  DecodeIntegers(in, words);
  if (distinct.empty()) return;
  for (std::uint64_t& word : words) {
    CheckStored(word < distinct.size(), "a code is not in its dictionary");
    word = distinct[word];
  }
}

void CheckStoredTime(std::uint64_t word) {
  const auto time = static_cast<Micros>(word);
  CheckStored(kStartOfTime <= time && time <= kEndOfTime, "a time is out of range");
}

std::uint64_t FromDecimal(std::uint64_t digits, unsigned decimals) {
  return std::bit_cast<std::uint64_t>(static_cast<double>(static_cast<std::int64_t>(digits)) /
                                      kPowersOfTen[decimals]);
}

// The doubles as integer multiples of 10^-decimals, if every one round-trips bit for bit.
std::optional<Words> ToDecimals(const Words& doubles, unsigned decimals) {
  Words all_digits;
  for (const std::uint64_t bits : doubles) {
    const double scaled = std::bit_cast<double>(bits) * kPowersOfTen[decimals];
    if (!(std::abs(scaled) < 0x1p53)) return std::nullopt;
    all_digits.push_back(static_cast<std::uint64_t>(std::llround(scaled)));
    if (FromDecimal(all_digits.back(), decimals) != bits) return std::nullopt;
  }
  return all_digits;
}

void EncodeDoubles(const Words& doubles, std::string& out) {
  for (unsigned decimals = 0; decimals < kPowersOfTen.size(); ++decimals) {
    if (const auto digits = ToDecimals(doubles, decimals)) {
      PutByte(out, decimals);
      EncodeWords(*digits, out);
      return;
    }
  }
  PutByte(out, kRawBits);
  EncodeWords(doubles, out);
}

void DecodeDoubles(ByteReader& in, Words& doubles) {
  const unsigned decimals = in.Byte();
  DecodeWords(in, doubles);
  if (decimals == kRawBits) return;
  CheckStored(decimals < kPowersOfTen.size(), "doubles have an unknown scale");
  for (std::uint64_t& word : doubles) word = FromDecimal(word, decimals);
}

void EncodeTexts(const Column& column, Compression compression, std::string& out) {
  boost::unordered_flat_map<std::string_view, std::uint64_t, TextHash> code_of;
  Words codes;
  Words lengths;
  std::string distinct;
  for (std::size_t row = 0; row < column.size(); ++row) {
    if (column.type(row) != Type::kText) continue;
    const auto [entry, added] = code_of.try_emplace(column.text(row), lengths.size());
    codes.push_back(entry->second);
    if (!added) continue;
    lengths.push_back(entry->first.size());
    distinct += entry->first;
  }
  EncodeIntegers(codes, out);
  EncodeList(lengths, out);
  PutCompressed(out, distinct, compression);
}

Column DecodeTexts(ByteReader& in, Words& codes) {
  DecodeIntegers(in, codes);
  const Words lengths = DecodeList(in, codes.size());
  std::string buffer;
  ByteReader texts(ReadCompressed(in, buffer));
  Column distinct;
  for (const std::uint64_t length : lengths) distinct.AppendText(texts.Bytes(length));
  CheckStored(std::ranges::max(codes) < distinct.size(), "a code is not in its dictionary");
  return distinct;
}

// Calls `use` for each type that has cells, with their words.
template <typename Use>
void ForEachType(std::array<Words, kStoredTypes>& words, Use use) {
  for (std::size_t type = static_cast<std::size_t>(Type::kBoolean); type < kStoredTypes; ++type) {
    if (!words[type].empty()) use(static_cast<Type>(type), words[type]);
  }
}

}  // namespace

void EncodeColumn(const Column& column, Compression compression, std::string& out) {
  Words types(column.size());
  std::array<Words, kStoredTypes> words;
  for (std::size_t row = 0; row < column.size(); ++row) {
    types[row] = static_cast<std::uint64_t>(column.type(row));
    Check(types[row] < kStoredTypes, "a property of a plain type");
    words[types[row]].push_back(column.word(row));
  }
  EncodeIntegers(types, out);
  ForEachType(words, [&](Type type, const Words& of_type) {
    if (type == Type::kText) {
      EncodeTexts(column, compression, out);
    } else if (type == Type::kDouble) {
      EncodeDoubles(of_type, out);
    } else {
      EncodeWords(of_type, out);
    }
  });
}

Column DecodeColumn(ByteReader& in, std::size_t size) {
  Words types(size);
  DecodeIntegers(in, types);
  // Most columns have one type, and are decoded in place.
  const bool is_uniform = size > 0 && std::equal(types.begin() + 1, types.end(), types.begin());
  std::array<Words, kStoredTypes> words;
  for (const std::uint64_t type : std::span(types).first(is_uniform ? 1 : size)) {
    CheckStored(type < kStoredTypes, "a property has an unknown type");
    words[type].resize(is_uniform ? size : words[type].size() + 1, 0);
  }
  Column texts;
  ForEachType(words, [&](Type type, Words& of_type) {
    if (type == Type::kText) {
      texts = DecodeTexts(in, of_type);
    } else if (type == Type::kDouble) {
      DecodeDoubles(in, of_type);
    } else {
      DecodeWords(in, of_type);
      if (type == Type::kTime) std::ranges::for_each(of_type, CheckStoredTime);
    }
  });
  if (is_uniform && texts.empty()) return {static_cast<Type>(types[0]), std::move(words[types[0]])};
  Column column;
  column.Reserve(size);
  std::array<std::size_t, kStoredTypes> used{};
  for (const std::uint64_t type : types) {
    const std::uint64_t word = words[type][used[type]++];
    if (static_cast<Type>(type) == Type::kText) {
      column.AppendCell(texts, word);
    } else {
      column.AppendWord(static_cast<Type>(type), word);
    }
  }
  return column;
}

void EncodeValue(const Column& column, std::size_t row, std::string& out) {
  Check(column.type(row) <= Type::kText, "a property of a plain type");
  PutByte(out, static_cast<unsigned>(column.type(row)));
  if (column.type(row) == Type::kText) {
    out += column.text(row);
  } else {
    PutVarint(out, ZigZag(column.word(row)));
  }
}

Value DecodeValue(std::string_view bytes) {
  ByteReader in(bytes);
  const auto type = static_cast<Type>(in.Byte());
  if (type == Type::kText) return std::string(in.rest());
  CheckStored(type < Type::kText, "a property has an unknown type");
  const std::uint64_t word = UnZigZag(in.Varint());
  if (type == Type::kTime) CheckStoredTime(word);
  return Column(type, {word}).Get(0);
}

}  // namespace pastdb::storage
