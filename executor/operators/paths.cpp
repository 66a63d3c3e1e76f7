// as(), path(), simplePath() and cyclicPath(), and the operator that records paths for them.

#include <algorithm>

#include "executor/base/distinct.h"
#include "executor/operators/operators.h"
#include "executor/operators/selection.h"
#include "model/elements.h"

namespace pastdb::executor {
namespace {

struct Walk {
  List objects;
  List labels;

  void Add(Value object) {
    objects.push_back(std::move(object));
    labels.emplace_back(List());
  }
  Value ToPath() && { return MakePath(std::move(objects), std::move(labels)); }
};

// Empty if the traverser has no path yet.
Walk WalkAt(const Batch& batch, std::size_t row) {
  const Column* paths = batch.lineage.Find(kPathLabel);
  if (paths == nullptr || paths->type(row) == Type::kAbsent) return {};
  const auto [objects, labels] = PartsOfPath(paths->collection(row));
  return {objects, labels};
}

// Changes the path of each traverser.
template <typename Change>
void ChangePaths(const Column& values, Batch& batch, Reservation& reservation, Change change) {
  Column paths;
  for (std::size_t row = 0; row < batch.size(); ++row) {
    Walk walk = WalkAt(batch, row);
    change(walk, values.Get(row));
    paths.Append(std::move(walk).ToPath());
    reservation.GrowTo(2 * paths.MemoryBytes());
  }
  batch.lineage.Set(kPathLabel, std::move(paths));
}

bool AreDistinct(const List& objects) {
  const Column cells = Column::OfItems(objects);
  Distinct distinct;
  distinct.NumbersOf(cells, RowRange(0, cells.size()));
  return distinct.size() == cells.size();
}

std::ptrdiff_t LastWith(const std::string& label, const Walk& walk) {
  for (std::ptrdiff_t i = std::ssize(walk.labels); i-- > 0;) {
    if (std::ranges::count(walk.labels.begin()[i].As<List>(), Value(label)) > 0) return i;
  }
  FailInput("a path has no label {0}; put as({0}) on an earlier step", Quoted(label));
}

void CutWalk(const planner::Path& op, Walk& walk) {
  if (!op.from && !op.to) return;
  const std::ptrdiff_t begin = op.from ? LastWith(*op.from, walk) : 0;
  const std::ptrdiff_t end = op.to ? LastWith(*op.to, walk) + 1 : std::ssize(walk.objects);
  if (begin >= end) FailInput("a path's from() comes after its to(); swap them");
  for (List* side : {&walk.objects, &walk.labels})
    *side = List(side->begin() + begin, side->begin() + end);
}

// As in Gremlin, a path is dropped at the first object for which by() selects nothing. A tree
// skips that object instead.
void SelectAlong(const planner::Path& op, std::vector<Walk>& walks, Buffer<RowIndex>& rows,
                 Context& context) {
  for (std::size_t at = 0;; ++at) {
    std::vector<Value*> places;
    Column objects;
    for (const RowIndex row : rows) {
      if (at >= walks[row].objects.size()) continue;
      places.push_back(&walks[row].objects[at]);
      objects.Append(*places.back());
    }
    if (places.empty()) break;
    const Column selected = Selected(op.bys, at, Batch::OfValues(std::move(objects)), context);
    for (std::size_t i = 0; i < places.size(); ++i) *places[i] = selected.Get(i);
    if (op.use == planner::Path::Use::kBranch) continue;
    std::erase_if(rows, [&](RowIndex row) {
      const List& walked = walks[row].objects;
      return at < walked.size() && walked[at].type() == Type::kAbsent;
    });
  }
  if (op.use != planner::Path::Use::kBranch) return;
  for (Walk& walk : walks) {
    std::erase(walk.objects, Value());
    walk.labels.assign(walk.objects.size(), List());
  }
}

}  // namespace

void Apply(const planner::Trail& op, Batch batch, Operator& self) {
  ChangePaths(batch.AsColumn(), batch, self.reservation(), [&](Walk& walk, Value value) {
    if (!op.only_starts || walk.objects.empty()) walk.Add(std::move(value));
  });
  self.Emit(std::move(batch));
}

void AddLabel(const planner::SetLabel& op, Batch& batch, Operator& self) {
  Column values = batch.AsColumn();
  if (op.is_in_path) {
    ChangePaths(values, batch, self.reservation(), [&](Walk& walk, Value value) {
      if (walk.objects.empty()) walk.Add(std::move(value));
      List labels = walk.labels.back().As<List>();
      if (std::ranges::count(labels, Value(op.label)) == 0) labels.emplace_back(op.label);
      walk.labels.back() = std::move(labels);
    });
  }
  if (op.is_selected) batch.lineage.Set(op.label, std::move(values));
}

void Apply(const planner::SetLabel& op, Batch batch, Operator& self) {
  AddLabel(op, batch, self);
  self.Emit(std::move(batch));
}

void Apply(const planner::Path& op, const Batch& batch, Operator& self) {
  std::vector<Walk> walks;
  for (std::size_t row = 0; row < batch.size(); ++row)
    CutWalk(op, walks.emplace_back(WalkAt(batch, row)));
  Buffer<RowIndex> rows = RowRange(0, batch.size());
  if (!op.bys.empty()) SelectAlong(op, walks, rows, self.context());

  if (op.filters()) {
    const bool keeps_simple = op.use == planner::Path::Use::kKeepSimple;
    std::erase_if(rows,
                  [&](RowIndex row) { return AreDistinct(walks[row].objects) != keeps_simple; });
    self.EmitRows(batch, rows);
    return;
  }
  Column paths;
  for (const RowIndex row : rows) paths.Append(std::move(walks[row]).ToPath());
  self.EmitBuilt(Batch::OfValues(std::move(paths), batch.lineage.Take(rows)));
}

}  // namespace pastdb::executor
