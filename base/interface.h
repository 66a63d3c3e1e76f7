#pragma once

namespace pastdb {

// The base of a class with virtual methods: safe to delete through a pointer, and never copied.
class Interface {
 public:
  Interface() = default;
  Interface(const Interface&) = delete;
  Interface& operator=(const Interface&) = delete;
  virtual ~Interface() = default;
};

}  // namespace pastdb
