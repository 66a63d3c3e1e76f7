#pragma once

#include <cstdint>
#include <set>
#include <string>

#include <absl/functional/function_ref.h>

#include "clients/files/layout.h"
#include "model/service.h"

namespace pastdb::files {

enum class Familiarity : std::uint8_t {
  kNew,
  kStartsAlike,  // A grown or mended file, most likely.
  kImported,
};

// Knows the files that were imported, by digests of their content and of how they were read. Of
// vertex tables only the last counts, since an earlier one may be wanted back.
class Receipts {
 public:
  explicit Receipts(const Service& database) : database_(database) {}

  // It asks for the digest of the content only if that can matter.
  Familiarity Recognise(const Layout& layout,
                        absl::FunctionRef<std::string()> content_digest) const;

  // Returns the receipt to store with the file's rows. From now on the file is recognised.
  std::string Issue(const Layout& layout, const std::string& content_digest);

 private:
  std::set<std::string> Under(const std::string& prefix) const;

  const Service& database_;
  std::set<std::string> issued_;
};

}  // namespace pastdb::files
