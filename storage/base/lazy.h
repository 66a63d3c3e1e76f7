#pragma once

#include <atomic>
#include <memory>

namespace pastdb::storage {

// A value that is made on first use, and then costs one load to read. Thread-safe: threads that
// race each make a value, and all get the one that was ready first.
template <typename T>
class Lazy {
 public:
  Lazy() = default;
  Lazy(const Lazy&) = delete;
  Lazy& operator=(const Lazy&) = delete;
  ~Lazy() { delete value_.load(std::memory_order_relaxed); }

  // Null until the value has been made.
  T* Peek() const { return value_.load(std::memory_order_acquire); }

  // `make` returns a unique_ptr. Its failure is ignored if another thread has succeeded meanwhile.
  template <typename Make>
  const T& Get(const Make& make) const {
    if (const T* value = Peek()) [[likely]] {
      return *value;
    }
    return Fill(make);
  }

  // Not thread-safe.
  void Reset(std::unique_ptr<T> value = nullptr) { delete value_.exchange(value.release()); }

 private:
  template <typename Make>
  [[gnu::noinline]] const T& Fill(const Make& make) const {
    try {
      std::unique_ptr<T> made = make();
      T* none = nullptr;
      if (value_.compare_exchange_strong(none, made.get())) return *made.release();
    } catch (...) {
      if (Peek() == nullptr) throw;
    }
    return *Peek();
  }

  mutable std::atomic<T*> value_ = nullptr;
};

}  // namespace pastdb::storage
