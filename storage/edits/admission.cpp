#include "storage/edits/admission.h"

#include <algorithm>

#include "model/limits.h"

namespace pastdb::storage {
namespace {

void AdmitLocations(const Column& keys, const LocationTable& locations) {
  if (locations.size() + keys.size() <= limits::kNamedLocations) return;
  std::set<std::string_view> unknown;
  ForEachRow(keys.size(), [&](std::size_t row) {
    const std::string_view key = keys.type(row) == Type::kText ? keys.text(row) : "";
    if (key.empty() || locations.FindAny(key) || AsRawPoint(locations.space(), key)) return;
    unknown.insert(key);
    if (locations.size() + unknown.size() <= limits::kNamedLocations) return;
    FailInput(
        "a database holds at most {} named locations; for raw GPS, give coordinates and no "
        "location column",
        FormatCount(limits::kNamedLocations));
  });
}

void AdmitNames(const std::vector<Field>& properties, const std::vector<std::string>& stored,
                std::set<std::string>& admitted) {
  const auto is_admitted = [&](const Field& property) { return admitted.contains(property.name); };
  if (std::ranges::all_of(properties, is_admitted)) return;
  std::set<std::string> names = admitted;
  names.insert(stored.begin(), stored.end());
  names.erase("");  // A free id.
  const std::size_t known = names.size();
  for (const Field& property : properties) names.insert(property.name);
  if (names.size() > std::max(known, limits::kPropertyNames)) {
    FailInput(
        "a database holds at most {} names of properties for edges, and as many for vertices; "
        "leave some columns out, as with --keep, or free the unused names with 'pastdb purge'",
        limits::kPropertyNames);
  }
  admitted = std::move(names);
}

}  // namespace

void Admission::CatchUp(const Totals& totals) {
  if (totals.last_purge <= last_purge_) return;
  last_purge_ = totals.last_purge;
  edge_names_.clear();
  vertex_names_.clear();
}

void Admission::Admit(const EdgeBatch& batch, const Totals& totals,
                      const LocationTable& locations) {
  AdmitLocations(batch.locations, locations);
  CatchUp(totals);
  AdmitNames(batch.properties, totals.edge_properties, edge_names_);
}

void Admission::Admit(const VertexBatch& batch, const Totals& totals,
                      const LocationTable& locations) {
  if (batch.label == Label::kLocation) AdmitLocations(batch.keys, locations);
  CatchUp(totals);
  AdmitNames(batch.properties, totals.vertex_properties, vertex_names_);
}

void Admission::Admit(const Writes& writes, const Totals& totals, const LocationTable& locations) {
  const auto admit = [&](Admission& admission, const StreamedRows& rows) {
    std::visit([&](const auto& batch) { admission.Admit(batch, totals, locations); }, rows);
  };
  if (writes.mutations.empty() && writes.rows.size() == 1) return admit(*this, writes.rows[0]);
  Admission trial = *this;
  admit(trial, NamesSetBy(writes.mutations));
  for (const StreamedRows& rows : writes.rows) admit(trial, rows);
  *this = std::move(trial);
}

}  // namespace pastdb::storage
