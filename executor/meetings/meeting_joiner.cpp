#include "executor/meetings/meeting_joiner.h"

#include <optional>

namespace pastdb::executor {

// The first two keys identify the pair. The first alone nearly does, so the sort has few ties.
void MeetingJoiner::Add(Batch partials) {
  constexpr int kBitsOfObject = 20;
  Buffer<std::uint64_t> pairs(partials.size());
  Buffer<std::uint64_t> objects(partials.size());
  Buffer<std::uint64_t> starts(partials.size());
  for (std::size_t i = 0; i < partials.size(); ++i) {
    const MeetingColumns::Row row = MeetingColumns::RowOf(partials, i);
    pairs[i] = (row.object << kBitsOfObject) ^ row.other;
    objects[i] = row.object;
    starts[i] = static_cast<std::uint64_t>(row.meeting.start);
  }
  KeyedRows rows{std::move(partials)};
  for (Buffer<std::uint64_t>* words : {&pairs, &objects, &starts})
    rows.keys.emplace_back(Type::kInteger, std::move(*words));
  const std::scoped_lock lock(mutex_);
  sort_.Add(std::move(rows));
}

void MeetingJoiner::Drain(TimeRange swept, MeetingOutput& output) {
  std::optional<MeetingColumns::Row> open;
  PlaceSet places(op_.min_places);
  const auto close = [&] {
    if (!open) return;
    if (open->meeting.LiesIn(SettledIn(swept, op_))) {
      output.AddComplete(open->object, open->other, open->meeting, places.places().size());
    } else {
      output.AddPartial(open->object, open->other, open->meeting, places.places());
    }
    places.Clear();
  };
  sort_.Drain([&](const Batch& sorted) {
    context_.CheckAlive();
    for (std::size_t i = 0; i < sorted.size(); ++i) {
      const MeetingColumns::Row row = MeetingColumns::RowOf(sorted, i);
      if (open && open->object == row.object && open->other == row.other &&
          open->meeting.Touches(row.meeting, op_.gap)) {
        open->meeting.Absorb(row.meeting, context_.locations());
      } else {
        close();
        open = row;
      }
      places.Add(row.meeting.location);
    }
    return output.wants_more();
  });
  close();
  output.Flush();
}

}  // namespace pastdb::executor
