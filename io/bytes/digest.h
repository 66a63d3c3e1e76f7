#pragma once

#include <memory>
#include <string>
#include <string_view>

struct XXH3_state_s;

namespace pastdb::io {

// A 128-bit XXH3 hash of all the bytes that were added.
class Digest {
 public:
  Digest();

  void Add(std::string_view bytes);
  std::string Bytes() const;

 private:
  std::shared_ptr<XXH3_state_s> state_;
};

std::string DigestOf(std::string_view bytes);

}  // namespace pastdb::io
