#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace pastdb::io {

enum class Role : std::uint8_t {
  kObject,
  kTime,
  kLocation,
  kLat,
  kLon,
  kPoint,
  kDate,
  kClock,
  kObjectKey,
  kLocationKey
};

// The option that names the column for a role.
std::string_view OptionOf(Role role);

// Whether people call a column for `role` so, and whether they also use the name for other things.
bool IsUsualName(std::string_view name, Role role);
bool IsWeakName(std::string_view name, Role role);

// The first role in a table of edges for which the name is usual.
std::optional<Role> LikelyRoleOf(std::string_view name);

// In lower case, with only its letters and digits.
std::string NormalisedName(std::string_view name);

// The names of a file's columns, which are counted from 0 here and from 1 for users.
class Header {
 public:
  Header() = default;

  // Without a header row the names are empty.
  Header(std::string file, std::vector<std::string> names)
      : file_(std::move(file)), names_(std::move(names)) {}

  std::size_t size() const { return names_.size(); }
  const std::string& name(std::size_t column) const { return names_[column]; }

  std::span<const std::string> names() const { return names_; }
  const std::string& file() const { return file_; }

  // 'Bike ID', or column 3.
  std::string Describe(std::size_t column) const;

  // By name, else by a name that differs only in case and spacing, else by number.
  std::optional<std::size_t> Find(std::string_view given) const;
  std::size_t Require(std::string_view given, std::string_view option) const;

  // The columns whose names are in the best tier of names for the role.
  std::vector<std::size_t> Candidates(Role role, std::span<const std::size_t> taken) const;

  // For a table of trips. If `time` is Start Time, this keeps only the names that begin with Start,
  // and without that word.
  Header AtTripEndOf(std::size_t time) const;

  [[noreturn]] void FailSeveral(std::span<const std::size_t> columns, Role role) const;
  [[noreturn]] void FailMissing(std::string_view what, std::string_view cure) const;

 private:
  std::string file_;
  std::vector<std::string> names_;
};

}  // namespace pastdb::io
