#include "pastdb/client/value.h"

#include "base/text.h"
#include "clients/cpp/driver/conversions.h"
#include "model/json.h"

namespace pastdb::client {

const Value* Value::Find(std::string_view key) const {
  for (const auto& [name, value] : As<Map>()) {
    if (const auto* text = name.If<std::string>(); text != nullptr && *text == key) return &value;
  }
  return nullptr;
}

const Value& Value::operator[](std::string_view key) const {
  if (const Value* found = Find(key)) return *found;
  throw InputError(fmt::format("the map has no {}; use Find for what may be absent", Quoted(key)));
}

void Value::ThrowWrongType() const {
  throw InputError(fmt::format("the value is {}; ask for that type, or test it with If",
                               Describe(internal::ToModel(*this).type())));
}

std::string ToJson(const Value& value) {
  return internal::WithPublicErrors([&] { return JsonText(internal::ToModel(value)); });
}

}  // namespace pastdb::client
