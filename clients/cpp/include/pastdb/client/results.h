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

// The results of one query, as a range that is read once. The server sends only a little more than
// has been read. Destroying it early cancels the query.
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

  // None at the end. Once it has thrown, it throws the same again.
  PASTDB_EXPORT std::optional<Value> Next();

  // All that have not been read.
  PASTDB_EXPORT List ToList();

  Iterator begin() { return Iterator(*this); }
  std::default_sentinel_t end() const { return {}; }

  // Remarks on the query, such as a key that does not exist. Empty until the end is reached.
  PASTDB_EXPORT const std::vector<std::string>& notices() const;

 private:
  friend class Connection;
  explicit Results(std::unique_ptr<internal::Cursor> cursor);

  std::unique_ptr<internal::Cursor> cursor_;
};

}  // namespace pastdb::client
