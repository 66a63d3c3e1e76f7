#pragma once

#include <memory>
#include <string>
#include <string_view>

struct XXH3_state_s;

namespace pastdb::io {

// 16 bytes that stand for all that was added.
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
