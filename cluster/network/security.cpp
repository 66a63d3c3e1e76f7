#include "cluster/network/security.h"

#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <openssl/sha.h>

namespace pastdb::cluster {

std::string Proof(const std::string& secret, const std::string& message) {
  std::string proof(SHA256_DIGEST_LENGTH, '\0');
  Check(HMAC(EVP_sha256(), secret.data(), static_cast<int>(secret.size()),
             reinterpret_cast<const unsigned char*>(message.data()), message.size(),
             reinterpret_cast<unsigned char*>(proof.data()), nullptr) != nullptr,
        "OpenSSL to have HMAC-SHA256");
  return proof;
}

bool SameProof(const std::string& a, const std::string& b) {
  return a.size() == b.size() && CRYPTO_memcmp(a.data(), b.data(), a.size()) == 0;
}

}  // namespace pastdb::cluster
