#include "storage/ingest_log.h"

#include <algorithm>

#include "model/text.h"
#include "storage/bytes.h"
#include "storage/folder.h"

namespace pastdb::storage {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kFolder = "log";
constexpr std::uint64_t kFileBytes = 1 << 20;

std::deque<LogPosition> FilesIn(const fs::path& folder) {
  std::deque<LogPosition> firsts;
  if (!fs::is_directory(folder)) return firsts;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    const auto first = ParseInteger(entry.path().stem().native());
    if (first && entry.path().extension() == ".log") firsts.push_back(*first);
  }
  std::ranges::sort(firsts);
  return firsts;
}

}  // namespace

IngestLog::IngestLog(const fs::path& database)
    : folder_(database / kFolder), firsts_(FilesIn(folder_)) {}

bool IngestLog::IsLeftIn(const fs::path& database) { return !FilesIn(database / kFolder).empty(); }

fs::path IngestLog::PathOf(LogPosition first) const {
  return folder_ / fmt::format("{}.log", first);
}

LogPosition IngestLog::Replay(LogPosition applied,
                              absl::FunctionRef<void(std::string_view)> visit) const {
  for (auto file = firsts_.begin(); file != firsts_.end(); ++file) {
    if (std::next(file) != firsts_.end() && *std::next(file) <= applied + 1) continue;
    const LogPosition first = *file;
    CheckStored(first <= applied + 1, "a part of the log is missing");
    LogPosition position = first;
    RecordFile(PathOf(first)).ForEach([&](std::string_view entry) {
      if (position++ <= applied) return;
      visit(entry);
      ++applied;
    });
  }
  return applied;
}

void IngestLog::Append(LogPosition position, std::string_view entry) {
  if (!open_file_ || open_file_->size() >= kFileBytes) {
    fs::create_directory(folder_);
    if (!open_file_) Sync(folder_.parent_path());
    RecordFile file(PathOf(position));
    Sync(folder_);
    open_file_ = std::move(file);
    const std::scoped_lock lock(mutex_);
    firsts_.push_back(position);
  }
  last_ = position;
  open_file_->Append(entry, /*sync=*/true);
}

void IngestLog::Cut(LogPosition applied) {
  std::unique_lock lock(mutex_);
  while (firsts_.size() > 1 && firsts_[1] <= applied + 1) {
    const fs::path path = PathOf(firsts_.front());
    firsts_.pop_front();
    lock.unlock();
    std::error_code ignored;  // The next opening passes over it, and drops it.
    fs::remove(path, ignored);
    lock.lock();
  }
}

void IngestLog::CutToTheEnd(LogPosition applied) {
  Cut(applied);
  if (open_file_ && open_file_->size() >= kFileBytes && last_ <= applied) Clear();
}

void IngestLog::Clear() {
  open_file_.reset();
  firsts_.clear();
  for (const LogPosition first : FilesIn(folder_)) fs::remove(PathOf(first));
}

}  // namespace pastdb::storage
