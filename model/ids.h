#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "base/digits.h"
#include "model/geometry.h"

namespace pastdb {

enum class Label : std::uint8_t { kObject, kLocation };

constexpr std::string_view LabelName(Label label) {
  return label == Label::kObject ? "object" : "location";
}

inline constexpr std::string_view kEdgeLabel = "visit";

struct VertexKey {
  Label label = Label::kObject;
  std::string key;
};

// The id that users see, LABEL:KEY, and its inverse.
std::string ShownId(Label label, std::string_view key);
std::optional<VertexKey> ParseShownId(std::string_view id);

// A cluster numbers its nodes from 1, and never reuses a number.
using NodeId = std::uint32_t;
inline constexpr NodeId kNoNode = 0;

// An ObjectId or a LocationId, with its Label kept beside it.
using VertexId = std::uint64_t;

// From the high bits down: an ordinal within the slot, the slot (14 bits), and whether the key is
// in the slot's dictionary (1 bit). Small ordinals make small ids, which pack into few bits.
using ObjectId = VertexId;
using Slot = std::uint32_t;

inline constexpr int kSlotBits = 14;
inline constexpr Slot kSlotCount = 1U << kSlotBits;

constexpr ObjectId MakeObjectId(Slot slot, std::uint64_t ordinal, bool in_dictionary) {
  return (ordinal << (kSlotBits + 1)) | (std::uint64_t{slot} << 1) | (in_dictionary ? 1U : 0U);
}
constexpr Slot SlotOf(ObjectId id) { return static_cast<Slot>(id >> 1) & (kSlotCount - 1); }
constexpr std::uint64_t OrdinalOf(ObjectId id) { return id >> (kSlotBits + 1); }
constexpr bool InDictionary(ObjectId id) { return (id & 1) != 0; }

// Keys that share a {tag} share a slot.
Slot SlotOfKey(std::string_view key);

// Rotates each block of 16,384 integer keys by its own amount, so strided keys spread over slots.
constexpr Slot SlotRotation(std::uint64_t ordinal) {
  constexpr std::uint64_t kGoldenRatio = 0x9E3779B97F4A7C15;
  return static_cast<Slot>((ordinal * kGoldenRatio) >> (64 - kSlotBits));
}

// A plain decimal key below 2^36 maps to its id and back by arithmetic. Others have no such id.
constexpr bool IsIntegerKey(std::uint64_t number) { return (number >> 36) == 0; }

constexpr ObjectId IdOfInteger(std::uint64_t key) {
  const std::uint64_t ordinal = key >> kSlotBits;
  return MakeObjectId(static_cast<Slot>((key + SlotRotation(ordinal)) % kSlotCount), ordinal,
                      false);
}

[[gnu::always_inline]] inline std::optional<ObjectId> IdOfIntegerKey(std::string_view key) {
  const std::uint64_t number = ParseDigits(key);
  if (!IsIntegerKey(number) || (key[0] == '0' && key.size() > 1)) return std::nullopt;
  return IdOfInteger(number);
}
std::uint64_t IntegerKeyOf(ObjectId id);

// A named location's id is its index in the location table. A raw point's id is its coordinates:
// the top bit, 31 bits of latitude and 32 of longitude, in steps of 1e-7 degrees from (-90, -180).
// On a plane they are y and x, in centimetres from its corner.
using LocationId = VertexId;

inline constexpr double kStepsPerDegree = 1e7;
inline constexpr double kStepsPerPlaneMetre = 100;
inline constexpr LocationId kRawPointBit = LocationId{1} << 63;

constexpr bool IsRawPoint(LocationId id) { return (id & kRawPointBit) != 0; }
constexpr std::uint32_t LatitudeSteps(LocationId id) {
  return static_cast<std::uint32_t>((id & ~kRawPointBit) >> 32);
}
constexpr std::uint32_t LongitudeSteps(LocationId id) { return static_cast<std::uint32_t>(id); }

LocationId RawPointId(Space space, Point point);
Point PointOfRawId(Space space, LocationId id);

// LAT,LON with 7 decimals each, or X,Y with 2.
std::string RawPointKey(Space space, LocationId id);

// Parses RawPointKey's form, with any number of decimals.
std::optional<LocationId> ParseRawPointKey(Space space, std::string_view key);

// Works for both spaces, since the plane's range includes every latitude and longitude.
inline bool IsSpelledAsPoint(std::string_view key) {
  return ParseRawPointKey(Space::kPlane, key).has_value();
}

}  // namespace pastdb
