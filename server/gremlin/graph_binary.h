#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "server/gremlin/request.h"
#include "server/gremlin/response.h"

// TinkerPop's GraphBinary 1. format.h has the contracts.
namespace pastdb::server::gremlin {

inline constexpr std::uint8_t kGraphBinaryVersion = 0x81;

enum class TypeCode : std::uint8_t {
  kCustom = 0x00,
  kInt = 0x01,
  kLong = 0x02,
  kString = 0x03,
  kDate = 0x04,
  kTimestamp = 0x05,
  kClass = 0x06,
  kDouble = 0x07,
  kFloat = 0x08,
  kList = 0x09,
  kMap = 0x0a,
  kSet = 0x0b,
  kUuid = 0x0c,
  kEdge = 0x0d,
  kPath = 0x0e,
  kProperty = 0x0f,
  kVertex = 0x11,
  kVertexProperty = 0x12,
  kBarrier = 0x13,
  kBinding = 0x14,
  kBytecode = 0x15,
  kCardinality = 0x16,
  kColumn = 0x17,
  kDirection = 0x18,
  kOperator = 0x19,
  kOrder = 0x1a,
  kPick = 0x1b,
  kPop = 0x1c,
  kLambda = 0x1d,
  kP = 0x1e,
  kScope = 0x1f,
  kT = 0x20,
  kTraverser = 0x21,
  kBigDecimal = 0x22,
  kBigInteger = 0x23,
  kByte = 0x24,
  kByteBuffer = 0x25,
  kShort = 0x26,
  kBoolean = 0x27,
  kTextP = 0x28,
  kStrategy = 0x29,
  kTree = 0x2b,
  kMerge = 0x2e,
  kDt = 0x2f,
  kGType = 0x30,
  kChar = 0x80,
  kDuration = 0x81,
  kInstant = 0x83,
  kLocalDate = 0x84,
  kLocalDateTime = 0x85,
  kOffsetDateTime = 0x88,
  kZonedDateTime = 0x8d,
  kNull = 0xfe,
};

std::string GuessGraphBinaryId(std::string_view body);
Request ReadGraphBinary(std::string_view body);

void AppendGraphBinaryResult(const Value& result, std::uint64_t bulk, const ResultStyle& style,
                             std::string& results);
std::string WriteGraphBinary(std::string_view id, const Response& response);

}  // namespace pastdb::server::gremlin
