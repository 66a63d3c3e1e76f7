#include "clients/cpp/driver/conversions.h"

#include <algorithm>

#include "base/overloaded.h"

namespace pastdb::client::internal {
namespace {

Value CellAt(const Column& column, std::size_t row) {
  return column.type(row) == Type::kText ? Value(column.text(row)) : FromModel(column.Get(row));
}

}  // namespace

pastdb::Value ToModel(const Value& value) {
  return std::visit(Overloaded{[](Null) -> pastdb::Value { return pastdb::Null{}; },
                               [](Time time) -> pastdb::Value {
                                 return Instant{time.time_since_epoch().count()};
                               },
                               [](const List& list) -> pastdb::Value {
                                 pastdb::List items;
                                 for (const Value& item : list) items.push_back(ToModel(item));
                                 return items;
                               },
                               [](const Map& map) -> pastdb::Value {
                                 pastdb::Map entries;
                                 for (const auto& [key, item] : map) {
                                   entries.emplace_back(ToModel(key), ToModel(item));
                                 }
                                 return entries;
                               },
                               [](const auto& same) -> pastdb::Value { return same; }},
                    value.variant());
}

Value FromModel(const pastdb::Value& value) {
  if (const auto* boolean = value.If<bool>()) return *boolean;
  if (const auto* integer = value.If<std::int64_t>()) return *integer;
  if (const auto* real = value.If<double>()) return *real;
  if (const auto* time = value.If<Instant>()) return Time(Time::duration(time->micros));
  if (const auto* text = value.If<std::string>()) return *text;
  if (const auto* list = value.If<pastdb::List>()) {
    List items;
    for (const pastdb::Value& item : *list) items.push_back(FromModel(item));
    return items;
  }
  if (const auto* map = value.If<pastdb::Map>()) {
    Map entries;
    for (const auto& [key, item] : *map) entries.emplace_back(FromModel(key), FromModel(item));
    return entries;
  }
  return {};
}

Value ResultAt(const Batch& results, std::size_t row) {
  if (results.shape == Shape::kValues || results.shape == Shape::kPlan) {
    return CellAt(results.values(), row);
  }
  Map entries;
  entries.reserve(results.fields.size());
  for (const auto& [name, column] : results.fields) {
    if (column.type(row) != Type::kAbsent) entries.emplace_back(name, CellAt(column, row));
  }
  return entries;
}

Micros TimeoutOf(std::chrono::milliseconds timeout) {
  if (timeout.count() <= 0) FailInput("a timeout must be above zero; give a longer one, or none");
  return std::min<Micros>(timeout.count(), kEndOfTime / 1000) * 1000;
}

ErrorCode FromModel(pastdb::ErrorCode code) {
  // The driver has the codes of the wire, with the same numbers.
  static_assert(static_cast<ErrorCode>(pastdb::ErrorCode::kTooLarge) == ErrorCode::kTooLarge);
  return code > pastdb::ErrorCode::kTooLarge ? ErrorCode::kOther : static_cast<ErrorCode>(code);
}

void RethrowAsPublic() {
  try {
    throw;
  } catch (const Error&) {
    throw;
  } catch (const std::exception&) {
    const pastdb::Error error = CurrentError();
    const ErrorCode code = FromModel(error.code());
    switch (error.error_class()) {
      case ErrorClass::kInput:
        throw InputError(error.what(), code);
      case ErrorClass::kRetry:
        throw RetryError(error.what(), code);
      case ErrorClass::kOutcomeUnknown:
        throw OutcomeUnknownError(error.what(), code);
      default:
        throw InternalError(error.what(), code);
    }
  }
}

}  // namespace pastdb::client::internal
