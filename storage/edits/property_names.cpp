#include "storage/edits/property_names.h"

#include <vector>

namespace pastdb::storage {

void WrittenProperties::NoteIn(Totals& totals) const {
  const auto note = [&](const std::set<std::string>& given, const std::vector<std::string>& names,
                        Buffer<Commit>& written) {
    written.resize(names.size(), 0);
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (given.contains(names[i])) written[i] = totals.commit;
    }
  };
  note(of_edges, totals.edge_properties, totals.edge_properties_written);
  note(of_vertices, totals.vertex_properties, totals.vertex_properties_written);
}

void FreePropertyNames(const UnusedProperties& unused, Totals& totals) {
  const auto blank = [&](const std::set<std::string>& candidates, std::vector<std::string>& names,
                         Buffer<Commit>& written) {
    written.resize(names.size(), 0);
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (written[i] <= unused.as_of && candidates.contains(names[i])) names[i].clear();
    }
  };
  // Pages refer to a name by its position, so only free ids at the end can be removed.
  std::vector<std::string>& of_edges = totals.edge_properties;
  blank(unused.of_edges, of_edges, totals.edge_properties_written);
  while (!of_edges.empty() && of_edges.back().empty()) of_edges.pop_back();
  totals.edge_properties_written.resize(of_edges.size());

  std::vector<std::string>& of_vertices = totals.vertex_properties;
  blank(unused.of_vertices, of_vertices, totals.vertex_properties_written);
  Buffer<Commit> kept;
  for (std::size_t i = 0; i < of_vertices.size(); ++i) {
    if (!of_vertices[i].empty()) kept.push_back(totals.vertex_properties_written[i]);
  }
  std::erase(of_vertices, "");
  totals.vertex_properties_written = std::move(kept);
}

}  // namespace pastdb::storage
