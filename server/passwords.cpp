#include "server/passwords.h"

#include <optional>
#include <vector>

#include <absl/strings/escaping.h>
#include <absl/strings/str_split.h>
#include <openssl/evp.h>

#include "base/error.h"
#include "base/machine.h"
#include "base/text.h"
#include "cluster/network/security.h"

namespace pastdb::server {
namespace {

constexpr std::size_t kSaltBytes = 16;
constexpr std::size_t kHashBytes = 32;

// The default parameters take 32 MiB.
struct Scrypt {
  std::int64_t log2_n = 15;
  std::int64_t r = 8;
  std::int64_t p = 3;
  std::string salt;
  std::string hash;
};

unsigned char* Bytes(std::string& text) { return reinterpret_cast<unsigned char*>(text.data()); }

std::optional<Scrypt> Parse(std::string_view text) {
  const std::vector<std::string> parts = absl::StrSplit(std::string(text), ':');
  if (parts.size() != 6 || parts[0] != "scrypt") return std::nullopt;
  const auto number = [&](std::size_t i) { return ParseInteger(parts[i]).value_or(0); };
  Scrypt scrypt{number(1), number(2), number(3)};
  const bool valid =
      scrypt.log2_n >= 10 && scrypt.log2_n <= 20 && scrypt.r >= 2 && scrypt.r <= 8 &&
      scrypt.p >= 1 && scrypt.p <= 16 && absl::Base64Unescape(parts[4], &scrypt.salt) &&
      absl::Base64Unescape(parts[5], &scrypt.hash) && scrypt.hash.size() == kHashBytes;
  return valid ? std::optional(scrypt) : std::nullopt;
}

std::string Derive(Scrypt scrypt, std::string_view password) {
  constexpr std::uint64_t kMostMemory = std::uint64_t{2} << 30;
  std::string hash(kHashBytes, '\0');
  if (EVP_PBE_scrypt(password.data(), password.size(), Bytes(scrypt.salt), scrypt.salt.size(),
                     std::uint64_t{1} << scrypt.log2_n, scrypt.r, scrypt.p, kMostMemory,
                     Bytes(hash), hash.size()) != 1) {
    Fail(ErrorClass::kRetry, "there is too little memory to check a password; try again");
  }
  return hash;
}

}  // namespace

std::string HashPassword(std::string_view password) {
  const Scrypt scrypt{.salt = RandomBytes(kSaltBytes)};
  return fmt::format("scrypt:{}:{}:{}:{}:{}", scrypt.log2_n, scrypt.r, scrypt.p,
                     absl::Base64Escape(scrypt.salt), absl::Base64Escape(Derive(scrypt, password)));
}

bool IsPasswordHash(std::string_view hash) { return Parse(hash).has_value(); }

bool MatchesPassword(std::string_view hash, std::string_view password) {
  const std::optional<Scrypt> stored = Parse(hash);
  const std::string derived = Derive(stored.value_or(Scrypt()), password);
  return stored && cluster::SameProof(derived, stored->hash);
}

std::string PasswordToken(std::string_view hash, std::string_view password) {
  static const std::string kKey = RandomBytes(kHashBytes);
  return cluster::Proof(kKey, fmt::format("{}\n{}", hash, password));
}

}  // namespace pastdb::server
