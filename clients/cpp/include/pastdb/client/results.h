#pragma once

#include <cstddef>
#include <iterator>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "pastdb/client/value.h"

namespace pastdb::client {

namespace internal {
struct Session;
struct Cursor;
}  // namespace internal

// The results of one query, as a single-pass range. The server sends only a little more than has
// been read. Destroying the Results early cancels the query.
class Results {
 public:
  class Iterator {
   public:
    using value_type = Value;
    using difference_type = std::ptrdiff_t;

    Value& operator*() const { return *current_; }
    Value* operator->() const { return &*current_; }
    Iterator& operator++() {
      current_ = results_->Next();
      return *this;
    }
    void operator++(int) { ++*this; }
    bool operator==(std::default_sentinel_t) const { return !current_; }

   private:
    friend class Results;
    explicit Iterator(Results& results) : results_(&results), current_(results.Next()) {}

    Results* results_;
    mutable std::optional<Value> current_;
  };

  PASTDB_EXPORT Results(Results&&) noexcept;
  PASTDB_EXPORT Results& operator=(Results&&) noexcept;
  PASTDB_EXPORT ~Results();

  // Returns nullopt at the end. After an exception, later calls throw it again.
  PASTDB_EXPORT std::optional<Value> Next();

  // All results that have not been read yet.
  PASTDB_EXPORT List ToList();

  Iterator begin() { return Iterator(*this); }
  std::default_sentinel_t end() const { return {}; }

  // Warnings about the query, such as an unknown key. Empty until the end is reached.
  PASTDB_EXPORT const std::vector<std::string>& notices() const;

 private:
  friend class Connection;
  explicit Results(std::unique_ptr<internal::Cursor> cursor);

  std::unique_ptr<internal::Cursor> cursor_;
};

}  // namespace pastdb::client
