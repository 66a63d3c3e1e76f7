#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "storage/base/serial.h"

// An entry of a log holds the batches of one fsync: kLogEntryMark, and then a message with the
// batches as its repeated field 1.
namespace pastdb::storage {

// A varint that is longer than it need be, which no entry of format 1 starts with.
inline constexpr std::string_view kLogEntryMark{"\x80\x00", 2};

// A batch in the log of a single server. A cluster's log shards hold cluster::LoggedBatch.
struct IngestedBatch {
  std::string_view producer;
  std::uint64_t sequence = 0;
  std::string_view rows;  // By EncodeRows or EncodeEdit.
};

template <typename Batch>
void AddToLogEntry(std::string& entry, const Batch& batch) {
  if (entry.empty()) entry = kLogEntryMark;
  entry = Serialise(std::span(&batch, 1), std::move(entry));
}

// A log that release 1.0.0 left is never rewritten, since replaying it ends its use. So `upgrade`
// turns each of its entries into the message.
template <typename Batch, typename Visit>
void ForEachInLogEntry(std::string_view entry, std::string (&upgrade)(std::string_view),
                       Visit visit) {
  const std::string upgraded = entry.starts_with(kLogEntryMark) ? "" : upgrade(entry);
  const std::string_view message = upgraded.empty() ? entry.substr(kLogEntryMark.size()) : upgraded;
  for (Batch& batch : Deserialise<std::vector<Batch>>(message)) visit(std::move(batch));
}

}  // namespace pastdb::storage
