#include "storage/base/settings.h"

#include <algorithm>

#include "model/limits.h"
#include "model/units.h"
#include "storage/base/serial.h"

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

std::string Settings::Encode() const { return Serialise(*this); }

Settings Settings::Decode(std::string_view bytes) {
  CheckStored(!bytes.empty(), "the catalog's settings are missing");
  return Deserialise<Settings>(bytes);
}

}  // namespace pastdb::storage
