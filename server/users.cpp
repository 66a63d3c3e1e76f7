#include "server/users.h"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <vector>

#include <absl/cleanup/cleanup.h>
#include <absl/strings/ascii.h>
#include <absl/strings/str_split.h>
#include <sys/stat.h>

#include "base/error.h"
#include "base/text.h"
#include "model/limits.h"
#include "server/log.h"
#include "server/passwords.h"
#include "storage/rocks/folder.h"

namespace pastdb::server {
namespace {

constexpr std::chrono::microseconds kLongestLoginWait(limits::kRequestTime / 3);

[[noreturn]] void FailTooManyLogins() {
  Fail(ErrorClass::kRetry, "too many logins are being checked; try again soon");
}

cluster::UsersFile ReadUsersFile(const std::string& path) {
  std::ifstream file(path);
  struct stat about{};
  if (!file || stat(path.c_str(), &about) != 0) {
    FailInput("cannot read the users in {}: {}; make the file with 'pastdb user add'", Quoted(path),
              SystemErrorText());
  }
  return {(about.st_mtim.tv_sec * kSecond) + (about.st_mtim.tv_nsec / 1000),
          (std::ostringstream() << file.rdbuf()).str()};
}

Accounts ParseUsers(const std::string& text, const std::string& path) {
  std::istringstream file(text);
  Accounts accounts;
  std::string line;
  for (int number = 1; std::getline(file, line); ++number) {
    if (Trim(line).empty()) continue;
    std::vector<std::string> parts = absl::StrSplit(line, absl::MaxSplits(':', 2));
    parts.resize(3);
    const auto* role = std::ranges::find(kRoleNames, parts[1]);
    const std::string hash(Trim(parts[2]));
    if (parts[0].empty() || role == kRoleNames.end() || !IsPasswordHash(hash)) {
      FailInput("{}, line {}: expected NAME:ROLE:HASH; remove the line, and use 'pastdb user add'",
                Printable(path), number);
    }
    accounts[parts[0]] = {static_cast<Role>(role - kRoleNames.begin()), hash};
  }
  return accounts;
}

}  // namespace

void ValidateUserName(std::string_view name) {
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || std::string_view("._-@").find(c) != std::string_view::npos;
  };
  if (name.empty() || name.size() > limits::kUserNameBytes ||
      !std::ranges::all_of(name, is_plain)) {
    FailInput("a user's name is 1 to {} letters, digits and . _ - @", limits::kUserNameBytes);
  }
}

Accounts ReadUsers(const std::string& path) { return ParseUsers(ReadUsersFile(path).text, path); }

void WriteUsers(const std::string& path, const Accounts& accounts) {
  std::string text;
  for (const auto& [name, account] : accounts) {
    text += fmt::format("{}:{}:{}\n", name, RoleName(account.role), account.password_hash);
  }
  const std::filesystem::path target =
      std::filesystem::weakly_canonical(std::filesystem::absolute(path));
  std::string temporary = target.native() + ".XXXXXX";
  const FileDescriptor file(mkstemp(temporary.data()));
  // Keep the owner and mode, since the server may run as a different user from the editor.
  struct stat old{};
  const bool written =
      file.is_open() && std::cmp_equal(write(file.get(), text.data(), text.size()), text.size()) &&
      (stat(target.c_str(), &old) != 0 ||
       (fchown(file.get(), old.st_uid, old.st_gid) == 0 && fchmod(file.get(), old.st_mode) == 0));
  if (!written || fsync(file.get()) != 0 || rename(temporary.c_str(), target.c_str()) != 0) {
    const std::string cause = SystemErrorText();
    if (file.is_open()) unlink(temporary.c_str());
    FailInput("cannot write {}: {}; check its folder and its owner", Quoted(path), cause);
  }
  storage::Files().SyncFolder(target.parent_path());
}

Users::Users(std::string path) : path_(std::move(path)) {
  if (path_.empty()) return;
  accounts_ = ReadUsers(path_);
  if (accounts_.empty())
    FailInput("{} has no users; add one with 'pastdb user add'", Quoted(path_));
}

void Users::ShareWith(cluster::SharedUsers* shared) {
  const std::scoped_lock lock(mutex_);
  shared_ = shared;
}

void Users::Refresh() {
  const std::scoped_lock lock(mutex_);
  try {
    if (const auto now = std::chrono::steady_clock::now();
        !path_.empty() && now - read_at_ >= std::chrono::milliseconds(500)) {
      read_at_ = now;
      cluster::UsersFile file = ReadUsersFile(path_);
      ParseUsers(file.text, path_);
      // A modification time in the future would win over every later change.
      if (!own_ || file.text != own_->text ||
          (file.changed > own_->changed && file.changed <= Now())) {
        file.changed = std::min(file.changed, Now());
        own_ = std::make_shared<const cluster::UsersFile>(std::move(file));
      }
      is_unreadable_ = false;
    }
  } catch (const Error& error) {
    if (!std::exchange(is_unreadable_, true))
      Log("error", "users_not_reloaded", {{"message", error.what()}});
  }
  const std::shared_ptr<const cluster::UsersFile> agreed =
      shared_ != nullptr ? shared_->AgreeOn(own_) : own_;
  if (agreed && std::exchange(agreed_, agreed) != agreed) {
    try {
      accounts_ = ParseUsers(agreed->text, "the cluster's users");
    } catch (const Error& error) {
      Log("error", "users_not_reloaded", {{"message", error.what()}});
    }
    if (own_ && own_->text != agreed->text) Log("warning", "users_overruled");
  }
}

bool Users::AreNone() {
  Refresh();
  const std::scoped_lock lock(mutex_);
  return path_.empty() && !agreed_;
}

Account Users::Find(std::string_view user) {
  const std::scoped_lock lock(mutex_);
  const auto found = accounts_.find(user);
  return found == accounts_.end() ? Account() : found->second;
}

bool Users::HasMatched(const std::string& token) {
  const std::scoped_lock lock(mutex_);
  return matched_.contains(token);
}

// Serializes logins from one host. A cached password is accepted at once, so parallel guesses could
// otherwise treat any delay as a rejection.
void Users::AwaitTurnOf(const std::string& host) {
  std::unique_lock lock(mutex_);
  const auto is_free = [&] { return !hosts_logging_in_.contains(host); };
  if (!login_ended_.wait_for(lock, kLongestLoginWait, is_free)) FailTooManyLogins();
  hosts_logging_in_.insert(host);
}

Login Users::LogIn(std::string_view user, std::string_view password, const std::string& host) {
  if (AreNone()) return {};
  if (user.empty() || password.empty()) {
    FailInput(ErrorCode::kUnauthenticated,
              "this server needs a user and a password; give them as in pastdb://USER@HOST and "
              "PASTDB_PASSWORD, or with curl -u");
  }
  AwaitTurnOf(host);
  const absl::Cleanup end_turn = [&] {
    const std::scoped_lock lock(mutex_);
    hosts_logging_in_.erase(host);
    login_ended_.notify_all();
  };
  Login login{std::string(user), Find(user).password_hash};
  const std::string token = PasswordToken(login.password_hash, password);
  if (HasMatched(token)) return login;
  // GCC 12's ThreadSanitizer does not follow a timed lock on the steady clock.
  const std::unique_lock turn(hashing_, std::chrono::system_clock::now() + kLongestLoginWait);
  if (!turn) FailTooManyLogins();
  if (!HasMatched(token) && !MatchesPassword(login.password_hash, password)) {
    FailInput(ErrorCode::kUnauthenticated, "the user or the password is wrong");
  }
  const std::scoped_lock lock(mutex_);
  matched_.insert(token);
  return login;
}

Role Users::RoleOf(const Login& login) {
  if (AreNone()) return Role::kAdmin;
  const Account account = Find(login.user);
  if (account.password_hash.empty() || account.password_hash != login.password_hash) {
    FailInput(ErrorCode::kUnauthenticated,
              "this user was removed or has a new password; connect again");
  }
  return account.role;
}

}  // namespace pastdb::server
