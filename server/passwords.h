#pragma once

#include <string>
#include <string_view>

namespace pastdb::server {

// Returns scrypt:LOG2_N:R:P:SALT:HASH, with a new salt. Takes a good part of a second.
std::string HashPassword(std::string_view password);

bool IsPasswordHash(std::string_view hash);

// Takes the same time whether or not the password matches. An empty hash matches nothing.
bool MatchesPassword(std::string_view hash, std::string_view password);

// A fast digest for caching successful logins. It is meaningless outside this process.
std::string PasswordToken(std::string_view hash, std::string_view password);

}  // namespace pastdb::server
