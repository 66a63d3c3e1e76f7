#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <fmt/core.h>

#include "model/json.h"

// Requests of the Gremlin Server protocol, encoded without the server's own code.
namespace pastdb::testing::spelled {

using Parts = std::vector<std::string>;

inline std::string BigEndian(std::uint64_t number, int bytes = 4) {
  std::string spelled;
  while (bytes-- > 0) spelled += static_cast<char>(number >> (8 * bytes));
  return spelled;
}

inline std::string Counted(const Parts& parts, std::size_t in_each = 1) {
  std::string bytes = BigEndian(parts.size() / in_each);
  for (const std::string& part : parts) bytes += part;
  return bytes;
}

inline std::string Bare(const std::string& text) { return BigEndian(text.size()) + text; }
inline std::string Typed(int code, const std::string& value) {
  return BigEndian(code << 8, 2) + value;
}

inline const std::string kNull = "\xfe\x01";
inline std::string Int(std::int32_t number) { return Typed(0x01, BigEndian(number)); }
inline std::string Long(std::int64_t number) { return Typed(0x02, BigEndian(number, 8)); }
inline std::string Text(const std::string& text) { return Typed(0x03, Bare(text)); }
inline std::string ListOf(const Parts& items) { return Typed(0x09, Counted(items)); }
inline std::string MapOf(const Parts& items) { return Typed(0x0a, Counted(items, 2)); }
inline std::string Step(const std::string& name, const Parts& arguments = {}) {
  return Bare(name) + Counted(arguments);
}
inline std::string Bytecode(const Parts& steps, const Parts& sources = {}) {
  return Typed(0x15, Counted(steps) + Counted(sources));
}
inline std::string P(const std::string& name, const Parts& arguments) {
  return Typed(0x1e, Step(name, arguments));
}

inline std::string Uuid(int id) { return fmt::format("00000000-0000-0000-0000-{:012x}", id); }

inline std::string BinaryRequest(const std::string& op, const Parts& arguments, int id = 1,
                                 const std::string& processor = "") {
  return " application/vnd.graphbinary-v1.0\x81" + BigEndian(0, 8) + BigEndian(id, 8) + Bare(op) +
         Bare(processor) + Counted(arguments, 2);
}

// `arguments` are the members of a JSON object.
inline std::string JsonRequest(const std::string& op, const std::string& arguments, int id = 1) {
  return fmt::format(
      R"(!application/vnd.gremlin-v3.0+json{{"requestId":"{}","op":"{}","args":{{{}}}}})", Uuid(id),
      op, arguments);
}

inline std::string Eval(std::string_view text, int id = 1, const std::string& more = "") {
  std::string arguments = R"("gremlin":)";
  JsonWriter(arguments).String(text);
  return JsonRequest("eval", arguments + more, id);
}

inline std::string JsonTyped(const std::string& type, const std::string& value) {
  return fmt::format(R"({{"@type":"{}","@value":{}}})", type, value);
}

}  // namespace pastdb::testing::spelled
