#pragma once

#include <string>
#include <string_view>

namespace pastdb::server {

// scrypt:LOG2_N:R:P:SALT:HASH, with a new salt. It takes a good part of a second.
std::string HashPassword(std::string_view password);

bool IsPasswordHash(std::string_view hash);

// Takes as long whether it matches or not, and for an empty hash too, which nothing matches.
bool MatchesPassword(std::string_view hash, std::string_view password);

// Quick, and of no use outside this process. It stands for a password that has matched before.
std::string PasswordToken(std::string_view hash, std::string_view password);

}  // namespace pastdb::server
