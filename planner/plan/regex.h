#pragma once

#include <memory>
#include <string_view>

namespace re2 {
class RE2;
}  // namespace re2

namespace pastdb::planner {

// A regular expression in Java's syntax, which Gremlin uses. RE2 runs it, in time that is linear in
// the text and in at most limits::kRegexBytes of memory. Thread-safe.
class Regex {
 public:
  // Throws an input Error for a pattern that is wrong or too large, or that needs backtracking.
  explicit Regex(std::string_view pattern);

  // Whether any part of the text matches.
  bool Finds(std::string_view text) const;

 private:
  std::shared_ptr<const re2::RE2> compiled_;
};

}  // namespace pastdb::planner
