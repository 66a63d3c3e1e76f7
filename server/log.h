#pragma once

#include <string>
#include <string_view>

#include "base/file_descriptor.h"
#include "model/value.h"

// Both logs have one JSON object per line, and are thread-safe.
namespace pastdb::server {

// Logs to standard error. Keep queries and keys out of this log: they belong in the audit log.
void Log(std::string_view level, std::string_view event, Map fields = {});

// Records which user made which request.
class AuditLog {
 public:
  // With no path it records nothing.
  explicit AuditLog(std::string path);

  bool is_on() const { return !path_.empty(); }

  // Throws if the log cannot be written, so that no request runs unrecorded.
  void Record(Map fields) const;

 private:
  std::string path_;
  FileDescriptor file_;
};

}  // namespace pastdb::server
