#include "storage/base/settings.h"

#include <algorithm>
#include <bit>

#include "model/limits.h"
#include "model/units.h"

namespace pastdb::storage {
namespace {

constexpr Micros kYear2100 = 4'102'444'800 * kSecond;

}  // namespace

void Settings::Validate() const {
  if (region_metres < limits::kMinRegionMetres || region_metres > limits::kMaxRegionMetres) {
    FailInput("the region size must be from {} to {}", FormatMetres(limits::kMinRegionMetres),
              FormatMetres(limits::kMaxRegionMetres));
  }
  if (tru < limits::kMinTru || tru > limits::kMaxTru) {
    FailInput("the TRU must be from {} to {}", FormatDuration(limits::kMinTru),
              FormatDuration(limits::kMaxTru));
  }
  if (page_edges < 1 || page_edges > limits::kPageEdges) {
    FailInput("a page must hold from 1 to {} edges", limits::kPageEdges);
  }
}

Span Settings::SpanOf(Micros time) const {
  return FloorDivide(std::clamp<Micros>(time, -1, kYear2100), tru * kTrusInSpan);
}

TimeRange Settings::TimesOf(Span span) const {
  const Micros length = tru * kTrusInSpan;
  return {span < 0 ? kStartOfTime : span * length,
          span == SpanOf(kYear2100) ? kEndOfTime : (span + 1) * length};
}

std::string Settings::Encode() const {
  std::string out;
  PutOrdered(out, std::bit_cast<std::uint64_t>(region_metres));
  PutSigned(out, tru);
  PutVarint(out, page_edges);
  PutByte(out, static_cast<unsigned>(compression));
  PutByte(out, static_cast<unsigned>(space));
  return out;
}

Settings Settings::Decode(std::string_view bytes) {
  ByteReader in(bytes);
  return {std::bit_cast<double>(in.Ordered()), in.Signed(), in.Varint(),
          static_cast<Compression>(in.Byte()), static_cast<Space>(in.Byte())};
}

}  // namespace pastdb::storage
