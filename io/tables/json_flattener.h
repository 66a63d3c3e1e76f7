#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace pastdb::io {

struct JsonMember {
  JsonMember(std::string_view name, std::string_view text, bool is_bare = false)
      : name(name), text(text), is_bare(is_bare) {}

  std::string name;
  std::string text;  // Empty for null. A number is as it was written, so it loses no digit.
  bool is_bare;      // A number, true or false, which has no quotes.
};

// Turns a JSON object into the cells of a row. An inner object becomes columns such as `gps.lat`, a
// GeoJSON geometry becomes one column of WKT, and a list stays text.
class JsonFlattener {
 public:
  JsonFlattener();
  ~JsonFlattener();

  // Null if `record` is not a JSON object. The members are valid until the next call.
  const std::vector<JsonMember>* Flatten(std::string_view record);

 private:
  class Parser;

  std::unique_ptr<Parser> parser_;
};

}  // namespace pastdb::io
