#include "storage/runs/run_writer.h"

#include <algorithm>
#include <optional>

#include "base/parallel.h"
#include "base/text.h"
#include "model/limits.h"
#include "storage/base/column_codec.h"
#include "storage/base/directory.h"
#include "storage/base/page.h"
#include "storage/runs/region_ranges.h"

namespace pastdb::storage {

PageWriter::PageWriter(RunFilesWriter& files, const Settings& settings,
                       const LocationTable& locations, RunId run, Order order,
                       std::span<const PropertyId> properties)
    : files_(files),
      settings_(settings),
      locations_(locations),
      run_{run, files.files()->id()},
      order_(order),
      properties_(properties) {}

bool PageWriter::PageText::Add(const Edges& edges, RowIndex row) {
  const std::size_t before = distinct_bytes;
  for (std::size_t i = 0; i < edges.properties.size(); ++i) {
    if (edges.properties[i].type(row) != Type::kText) continue;
    const std::string_view text = edges.properties[i].text(row);
    bytes += text.size();
    if (text.size() <= Column::kLongTextBytes || long_texts.insert(TextHash()(text) + i).second)
      distinct_bytes += text.size();
  }
  return bytes <= limits::kPageTextBytes &&
         distinct_bytes <= std::max(before, limits::kPageDistinctTextBytes);
}

std::size_t PageWriter::Admit(const Edges& edges, Rows rows) {
  const std::size_t most = std::min(rows.size(), settings_.page_edges - edges_.size());
  if (edges.TextBytes() == 0) return most;
  for (std::size_t i = 0; i < most; ++i) {
    if (!text_.Add(edges, rows[i]) && edges_.size() + i > 0) return i;
  }
  return most;
}

void PageWriter::Add(const Edges& edges, Rows rows) {
  while (!rows.empty()) {
    const Rows fitting = rows.first(Admit(edges, rows));
    edges_.AppendRows(edges, fitting);
    rows = rows.subspan(fitting.size());
    if (!rows.empty() || edges_.size() == settings_.page_edges) WritePage();
  }
}

void PageWriter::WritePage() {
  const auto page = static_cast<std::uint32_t>(summary_.pages++);
  const Buffer<Group> groups = locations_.GroupsOf(order_, edges_);
  std::string bytes = EncodePage(order_, groups, edges_);
  summary_.page_bytes += bytes.size();
  files_.PutPage(order_, PageKey(run_, order_, page), bytes);
  Directory::Append({groups.back(), edges_.times.back()}, directory_);
  for (std::size_t i = 0; i < properties_.size(); ++i) {
    bytes.clear();
    EncodeColumn(edges_.properties[i], settings_.compression, bytes);
    summary_.property_bytes += bytes.size();
    files_.PutProperty(order_, EdgePropertyKey(run_, order_, page, properties_[i]), bytes);
  }
  Summarise(groups);
  summary_.text_bytes += edges_.TextBytes();
  edges_.Clear();
  text_ = {};
}

void PageWriter::Summarise(std::span<const Group> groups) {
  for (auto at = groups.begin(); at != groups.end();) {
    const Partition partition = PartitionOf(order_, *at);
    if (summary_.partitions.empty() || summary_.partitions.back() != partition) {
      summary_.partitions.push_back(partition);
      summary_.groups.push_back(0);
      summary_.edges.push_back(0);
      // A region's raw points are its first group.
      if (order_ == Order::kST && HoldsRawPoints(*at)) point_regions_.push_back(partition);
    }
    const auto first = at;
    std::uint64_t new_groups = 0;
    Group last = last_group_;
    for (; at != groups.end() && PartitionOf(order_, *at) == partition; last = *at++) {
      new_groups += *at == last ? 0 : 1;
    }
    last_group_ = last;
    summary_.groups.back() += new_groups;
    summary_.edges.back() += at - first;
  }
}

void PageWriter::Finish(RunSummary& summary) {
  if (!edges_.empty()) WritePage();
  if (summary_.pages == 0) return;
  summary.orders[static_cast<std::size_t>(order_)] = std::move(summary_);
  if (order_ == Order::kST) {
    summary.point_regions = std::move(point_regions_);
    BoundRegions(summary);
  }
  files_.PutPage(order_, PageKey(run_, order_, kDirectoryPage), directory_);
}

std::shared_ptr<const Run> RunWriter::Write(TimeRange times,
                                            const std::map<Micros, std::uint64_t>& tru_edges,
                                            std::span<const PropertyId> properties,
                                            const LocationTable& locations,
                                            absl::FunctionRef<void(PageWriter&)> fill,
                                            PackWriter* pack) {
  constexpr std::uint64_t kEdgesWorthTwoCores = 2000;
  if (pack != nullptr && !pack->open_) pack->open_.emplace(key_values_, next_id_++, true);
  const RunId id = next_id_++;
  std::optional<RunFilesWriter> own;
  RunFilesWriter& files = pack != nullptr ? *pack->open_ : own.emplace(key_values_, id, false);
  RunSummary summary{settings_.SpanOf(times.from), times};
  summary.properties.assign(properties.begin(), properties.end());
  for (const auto& [start, edges] : tru_edges) {
    summary.tru_starts.push_back(start);
    summary.tru_edges.push_back(edges);
    summary.edges += edges;
  }
  const auto write = [&](Order order) {
    PageWriter writer(files, settings_, locations, id, order, properties);
    fill(writer);
    writer.Finish(summary);
    if (own) own->Close(order);
  };
  if (own || summary.edges >= kEdgesWorthTwoCores) {
    ParallelFor(kOrders.size(), [&](std::size_t i) { write(kOrders.at(i)); });
  } else {
    std::ranges::for_each(kOrders, write);
  }
  const std::uint64_t in_kt = summary.of(Order::kKT).AllEdges();
  const std::uint64_t in_st = summary.of(Order::kST).AllEdges();
  if (is_part_) {
    summary.edges = std::max(in_kt, in_st);
    summary.tru_starts.clear();
    summary.tru_edges.clear();
    if (summary.edges == 0) return nullptr;
  } else {
    Check(in_kt == summary.edges && in_st == summary.edges, "every edge in both orders");
  }
  auto run = std::make_shared<Run>(files.files(), id, std::move(summary));
  if (pack == nullptr) {
    files.Ingest();
  } else {
    files.files()->AddPackBytes(run->summary().StoredBytes());
    if (run->files().pack_bytes() >= kPackBytes) pack->Finish();
  }
  return run;
}

}  // namespace pastdb::storage
