#include "cli/run_query.h"

#include "cli/parameter_files.h"
#include "cli/terminal.h"

namespace pastdb::cli {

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
  const auto write = [&](const Batch& batch) {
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
  report.notices = database.Query(text, write, options);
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
