#include "executor/scalars/functions.h"

#include <array>

#include "base/error.h"

namespace pastdb::executor::scalars {
namespace {

// Passes null through.
template <Value (*Apply)(std::string_view, const Arguments&)>
Value OfText(const Arguments& in) {
  if (const auto* text = in.value().If<std::string>()) return Apply(*text, in);
  if (in.value().type() == Type::kNull) return Null{};
  if (in.value().IfItems() != nullptr && !in.op.is_local)
    in.FailNeeding("text", in.value(), "for its items, give local as the first argument");
  in.FailNeeding("text", in.value(), "put asString() before it");
}

}  // namespace

void Arguments::FailNeeding(std::string_view needed, const Value& given,
                            std::string_view cure) const {
  if (given.type() == Type::kAbsent)
    cure = "filter such traversers out, or give a default with coalesce()";
  if (given.type() == Type::kNull) cure = "put is(neq(null)) before it";
  FailInput("{}() needs {}, but got {}; {}", step(), needed, pastdb::Describe(given.type()), cure);
}

Function FunctionOf(planner::Compute::Function function) {
  // In the order of the enumeration.
  static constexpr auto kFunctions = std::to_array<Function>(
      {DateAdd, DateDiff, AsDate, AsString, AsNumber, AsBool, Concat, Format, OfText<Length>,
       OfText<ToLower>, OfText<ToUpper>, OfText<TrimBoth>, OfText<TrimLeft>, OfText<TrimRight>,
       OfText<Replace>, OfText<SplitText>, OfText<Substring>});
  return kFunctions.at(static_cast<std::size_t>(function));
}

}  // namespace pastdb::executor::scalars
