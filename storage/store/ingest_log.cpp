#include "storage/store/ingest_log.h"

#include <algorithm>

#include "base/text.h"
#include "storage/base/bytes.h"

namespace pastdb::storage {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kFolder = "log";
constexpr std::uint64_t kFileBytes = 1 << 20;

std::deque<LogPosition> FilesIn(const Files& files, const fs::path& folder) {
  std::deque<LogPosition> firsts;
  for (const fs::path name : files.List(folder)) {
    const auto first = ParseInteger(name.stem().native());
    if (first && name.extension() == ".log") firsts.push_back(*first);
  }
  std::ranges::sort(firsts);
  return firsts;
}

}  // namespace

IngestLog::IngestLog(const Files& files, const fs::path& database)
    : files_(files),
      folder_(database / kFolder),
      synced_(files, folder_ / "SYNCED"),
      firsts_(FilesIn(files, folder_)) {}

fs::path IngestLog::PathOf(LogPosition first) const {
  return folder_ / fmt::format("{}.log", first);
}

LogPosition IngestLog::Replay(LogPosition applied,
                              absl::FunctionRef<void(std::string_view)> visit) const {
  const auto require = [&](bool holds) {
    if (holds) return;
    Fail(ErrorClass::kDamage,
         "the database is damaged ({} is cut off or garbled at entry {}); restore a backup, or "
         "move that folder away to go on without the streamed writes that only it holds",
         Quoted(folder_.native()), applied + 1);
  };
  for (auto file = firsts_.begin(); file != firsts_.end(); ++file) {
    if (std::next(file) != firsts_.end() && *std::next(file) <= applied + 1) continue;
    require(*file <= applied + 1);
    LogPosition position = *file;
    require(ForEachRecord(files_, PathOf(*file), [&](std::string_view entry) {
      if (position++ <= applied) return;
      visit(entry);
      ++applied;
    }));
  }
  require(applied >= synced_.level());
  return applied;
}

void IngestLog::Append(LogPosition position, std::string_view entry) {
  const std::scoped_lock appending(appending_);
  if (open_file_) open_file_->Repair();
  if (!open_file_ || open_file_->size() >= kFileBytes) {
    if (!open_file_) files_.MakeFolder(folder_);
    open_file_.reset();
    RecordFile file(files_, PathOf(position));
    files_.SyncFolder(folder_);
    open_file_ = std::move(file);
    const std::scoped_lock lock(mutex_);
    if (firsts_.empty() || firsts_.back() != position) firsts_.push_back(position);
  }
  open_file_->Append(entry, /*sync=*/true);
  synced_.Raise(position);
}

LogPosition IngestLog::CloseFile() {
  const std::scoped_lock appending(appending_);
  if (open_file_) open_file_->Repair();
  open_file_.reset();
  return synced_.level();
}

void IngestLog::Cut(LogPosition applied) {
  std::unique_lock lock(mutex_);
  while (firsts_.size() > 1 && firsts_[1] <= applied + 1) {
    const fs::path path = PathOf(firsts_.front());
    firsts_.pop_front();
    lock.unlock();
    files_.TryToRemove(path);
    lock.lock();
  }
}

void IngestLog::CutToTheEnd(LogPosition applied) {
  Cut(applied);
  if (!open_file_ || open_file_->size() < kFileBytes || synced_.level() > applied) return;
  CloseFile();
  CutForCertain(applied);
}

void IngestLog::CutForCertain(LogPosition applied) {
  const std::scoped_lock lock(appending_, mutex_);
  const std::deque<LogPosition> all = FilesIn(files_, folder_);
  for (std::size_t i = 0; i < all.size(); ++i) {
    const bool is_last = i + 1 == all.size();
    if (is_last ? open_file_ || synced_.level() > applied : all[i + 1] > applied + 1) break;
    files_.Remove(PathOf(all[i]));
    std::erase(firsts_, all[i]);
  }
}

}  // namespace pastdb::storage
