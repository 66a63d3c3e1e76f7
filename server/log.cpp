#include "server/log.h"

#include <fcntl.h>

#include "base/error.h"
#include "base/text.h"
#include "model/json.h"

namespace pastdb::server {
namespace {

// Uses a single write, so that concurrent lines do not interleave.
bool WriteLine(int file, Map fields) {
  fields.emplace(fields.begin(), "time", Instant{Now()});
  const std::string line = CellText(std::move(fields)) + '\n';
  return std::cmp_equal(write(file, line.data(), line.size()), line.size());
}

}  // namespace

void Log(std::string_view level, std::string_view event, Map fields) {
  fields.insert(fields.begin(), {{"level", std::string(level)}, {"event", std::string(event)}});
  WriteLine(STDERR_FILENO, std::move(fields));
}

AuditLog::AuditLog(std::string path) : path_(std::move(path)) {
  if (!is_on()) return;
  file_ = FileDescriptor(open(path_.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600));
  if (!file_.is_open()) {
    FailInput("cannot open the audit log {}: {}; check --audit-log", Quoted(path_),
              SystemErrorText());
  }
}

void AuditLog::Record(Map fields) const {
  if (is_on() && !WriteLine(file_.get(), std::move(fields))) {
    Fail(ErrorClass::kRetry, "the server cannot write its audit log; free some space on its disk");
  }
}

}  // namespace pastdb::server
