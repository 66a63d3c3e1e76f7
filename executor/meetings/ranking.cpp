#include "executor/meetings/ranking.h"

#include <algorithm>

#include "base/interruptible_sort.h"
#include "executor/reading/directory.h"

namespace pastdb::executor {
namespace {

// Avoids looking up the keys of objects that cannot be among the top `limit`.
void DropBelowTop(std::vector<ScoredObject>& scored, std::uint64_t limit) {
  if (limit >= scored.size()) return;
  const auto last =
      scored.begin() + static_cast<std::ptrdiff_t>(std::max<std::uint64_t>(limit, 1) - 1);
  std::ranges::nth_element(scored, last, std::greater(), &ScoredObject::score);
  std::erase_if(scored,
                [least = last->score](const ScoredObject& each) { return each.score < least; });
}

}  // namespace

void Rank(std::vector<ScoredObject>& scored, std::uint64_t limit, Context& context) {
  DropBelowTop(scored, limit);
  Column objects;
  for (const ScoredObject& each : scored) objects.AppendWord(Type::kObject, each.object);
  const Column keys = ReadVertices(context, objects, "key");
  struct Place {
    std::uint64_t score;
    std::uint64_t key_start;  // A key prefix, which breaks most ties without comparing text.
    RowIndex row;
  };
  std::vector<Place> places(keys.size());
  for (RowIndex row = 0; row < places.size(); ++row)
    places[row] = {scored[row].score, __builtin_bswap64(WordOfBytes(keys.text(row).substr(0, 8))),
                   row};
  SortInterruptibly(places, [&](const Place& a, const Place& b) {
    if (a.score != b.score) return a.score > b.score;
    return a.key_start != b.key_start ? a.key_start < b.key_start
                                      : keys.text(a.row) < keys.text(b.row);
  });
  scored.resize(std::min<std::uint64_t>(limit, places.size()));
  for (std::size_t i = 0; i < scored.size(); ++i)
    scored[i] = {objects.word(places[i].row), places[i].score};
}

}  // namespace pastdb::executor
