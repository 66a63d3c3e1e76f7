#pragma once

#include <string>
#include <string_view>

#include "base/file_descriptor.h"
#include "model/value.h"

// Both logs have a JSON object on each line, and are safe on any number of threads.
namespace pastdb::server {

// To standard error. Keep queries and keys out of it: they belong in the audit log.
void Log(std::string_view level, std::string_view event, Map fields = {});

// Who asked what.
class AuditLog {
 public:
  // With no path it records nothing.
  explicit AuditLog(std::string path);

  bool is_on() const { return !path_.empty(); }

  // Fails if it cannot be written, so that nothing is done off the record.
  void Record(Map fields) const;

 private:
  std::string path_;
  FileDescriptor file_;
};

}  // namespace pastdb::server
