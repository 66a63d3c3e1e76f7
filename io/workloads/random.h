#pragma once

#include <cstdint>
#include <random>

namespace pastdb::io::workloads {

// The standard fixes the engine's numbers but not those of its distributions, so these are ours.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  std::uint64_t Below(std::uint64_t end) {
    return static_cast<std::uint64_t>((__uint128_t{engine_()} * end) >> 64);
  }

  // Both ends included.
  std::int64_t Between(std::int64_t least, std::int64_t most) {
    return least + static_cast<std::int64_t>(Below(static_cast<std::uint64_t>(most - least) + 1));
  }

  double Uniform(double from, double to) {
    return from + ((to - from) * static_cast<double>(engine_() >> 11) * 0x1p-53);
  }
  bool Chance(double probability) { return Uniform(0, 1) < probability; }

 private:
  std::mt19937_64 engine_;
};

}  // namespace pastdb::io::workloads
