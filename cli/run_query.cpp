#include "cli/run_query.h"

#include <algorithm>
#include <mutex>

#include "cli/parameter_files.h"
#include "cli/terminal.h"

namespace pastdb::cli {
namespace {

// Shows a long query's early notices, and its progress until results share the terminal.
// Thread-safe.
class QueryMeter {
 public:
  void Show(const QueryProgress& progress) {
    const std::scoped_lock lock(mutex_);
    if (!progress.notice.empty()) {
      bar_.reset();
      Say("notice: {}", progress.notice);
    }
    if (is_stopped_) return;
    if (!bar_) bar_.emplace();
    bar_->Show("Ctrl-C cancels", std::clamp(progress.done, 0.0, 1.0), rows_);
  }

  void CountRows(std::uint64_t rows) {
    if (shares_terminal_) return Stop();
    const std::scoped_lock lock(mutex_);
    rows_ += rows;
  }

  void Stop() {
    const std::scoped_lock lock(mutex_);
    is_stopped_ = true;
    bar_.reset();
  }

 private:
  bool shares_terminal_ = IsOutputATerminal();
  std::mutex mutex_;  // Guards the members below.
  std::optional<ProgressBar> bar_;
  std::uint64_t rows_ = 0;
  bool is_stopped_ = false;
};

}  // namespace

void QueryReport::SayNotices() const {
  for (const std::string& notice : notices) Say("notice: {}", notice);
}

std::vector<std::pair<std::string, io::ResultFormat>> FormatNames() {
  return {{"table", io::ResultFormat::kTable},
          {"csv", io::ResultFormat::kCsv},
          {"jsonl", io::ResultFormat::kJsonLines},
          {"geojson", io::ResultFormat::kGeoJson}};
}

QueryReport RunQuery(const QueryService& database, std::string_view text,
                     const QuerySettings& settings, io::Printer print) {
  auto writer = io::MakeWriter(settings.format, std::move(print), IsOutputATerminal());
  if (settings.timezone != "UTC") writer = io::WithLocalTimes(settings.timezone, std::move(writer));
  QueryReport report;
  bool has_geometry = false;
  QueryMeter meter;
  const auto write = [&](const Batch& batch) {
    meter.CountRows(batch.size());
    if (batch.shape == Shape::kPlan) report.rows.reset();
    if (report.rows) *report.rows += batch.size();
    if (const Column* places = batch.Find(kPlacesField))
      has_geometry |= !places->AllOf(Type::kAbsent);
    writer->Write(batch);
  };
  QueryOptions options = settings.options;
  ReadShapeFiles(text, options.parameters);
  options.with_places = options.with_geometry = settings.format == io::ResultFormat::kGeoJson;
  if (settings.format == io::ResultFormat::kCsv) {
    options.on_no_results = [&](const std::vector<Heading>& headings) {
      Batch header{Shape::kRows};
      for (const Heading& heading : headings) header.fields.push_back({heading.name});
      writer->Write(header);
    };
  }
  options.on_progress = [&](const QueryProgress& progress) { meter.Show(progress); };
  report.notices = database.Query(text, write, options);
  meter.Stop();
  writer->Finish();
  if (options.with_geometry && !has_geometry && report.rows > 0U) {
    report.notices.emplace_back(
        "no result has a geometry; keep locations that have coordinates in the results, and not "
        "only their keys");
  }
  if (const auto entries = writer->entries_spread()) report.rows = entries;
  return report;
}

}  // namespace pastdb::cli
