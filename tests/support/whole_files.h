#pragma once

#include <fstream>
#include <iterator>
#include <string>
#include <string_view>

#include "base/error.h"

namespace pastdb::testing {

inline void WriteFile(const std::string& path, std::string_view content) {
  std::ofstream(path, std::ios::binary) << content;
}

inline std::string ReadFile(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  Check(file.good(), "the file " + path);
  return {std::istreambuf_iterator<char>(file), {}};
}

}  // namespace pastdb::testing
