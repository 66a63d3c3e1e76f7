#pragma once

#include <array>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <map>
#include <mutex>
#include <set>
#include <string>
#include <string_view>

#include "cluster/shared_users.h"

namespace pastdb::server {

// Each role includes those before it.
enum class Role : std::uint8_t { kRead, kWrite, kAdmin };

inline constexpr auto kRoleNames = std::to_array<std::string_view>({"read", "write", "admin"});

constexpr std::string_view RoleName(Role role) {
  return kRoleNames[static_cast<std::size_t>(role)];
}

struct Account {
  Role role = Role::kRead;
  std::string password_hash;
};

using Accounts = std::map<std::string, Account, std::less<>>;

// A users file has a line NAME:ROLE:HASH for each user. It is replaced atomically.
Accounts ReadUsers(const std::string& path);
void WriteUsers(const std::string& path, const Accounts& accounts);

// Throws ErrorClass::kInput.
void ValidateUserName(std::string_view name);

// Proof of a login, which lasts until the user is removed or the password is changed.
struct Login {
  std::string user;
  std::string password_hash;
};

// The users of a running server. Changes to the users file apply within a second. Thread-safe.
class Users {
 public:
  explicit Users(std::string path);

  // In a cluster, the newest file on any node applies to all nodes.
  void ShareWith(cluster::SharedUsers* shared);

  // Rereads the file, unless it was read recently.
  void Refresh();

  // True if there is no users file, in which case everyone is an anonymous admin.
  bool AreNone();

  // Both fail with ErrorCode::kUnauthenticated.
  Login LogIn(std::string_view user, std::string_view password, const std::string& host);
  Role RoleOf(const Login& login);

 private:
  // An unknown user's hash is empty.
  Account Find(std::string_view user);
  bool HasMatched(const std::string& token);
  void AwaitTurnOf(const std::string& host);

  std::string path_;
  std::timed_mutex hashing_;  // One hash at a time, so that guessing costs one core at most.

  std::mutex mutex_;  // Guards the members below.
  cluster::SharedUsers* shared_ = nullptr;
  std::shared_ptr<const cluster::UsersFile> own_;
  std::shared_ptr<const cluster::UsersFile> agreed_;
  Accounts accounts_;  // Parsed from agreed_.
  std::chrono::steady_clock::time_point read_at_;
  bool is_unreadable_ = false;
  std::set<std::string> matched_;
  std::set<std::string> hosts_logging_in_;
  std::condition_variable login_ended_;
};

}  // namespace pastdb::server
