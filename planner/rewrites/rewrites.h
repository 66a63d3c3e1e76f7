#pragma once

#include "planner/plan/nodes.h"
#include "storage/snapshots/statistics.h"

// No rewrite changes the results of a pipeline. They run in this order.
namespace pastdb::planner {

// Side effects get their Declare, and the Barriers that order their reads and additions.
void IsolateSideEffects(Pipeline& pipeline);

// A node that writes gets a Barrier on each side, and edges after it are read through the
// write set.
void IsolateWrites(Pipeline& pipeline);

// outE().where(gt('s')).by('time') reads, for each traverser, only the times after its label's.
void PushLabelledTimes(Pipeline& pipeline);

// Traversers carry only the labels that are read later, and a path only if that is.
void TrackLineage(Pipeline& pipeline);

// V().has('object', 'key', k), V().has(T.id, id) and E().has('location', k) look their keys up.
// locations().near() and E().near() start from the regions around that place.
void PushKeys(Pipeline& pipeline, Space space);

// The times that pass the node, if it is a filter on `time` that keeps one range.
std::optional<TimeRange> TimesKeptBy(const Node& node);

// outE().has('time', between(a, b)) reads only those times.
void PushTimes(Pipeline& pipeline);

// outE().inV() is out(), and makes no edges.
void FuseNeighbours(Pipeline& pipeline);

// out().in().dedup() passes through each location once, and objects().dedup() needs no table.
// Before dedup().count(), edges of equal time are left unsorted.
void PushDedups(Pipeline& pipeline);

// objects().meetings() does not list the objects.
void FuseMeetings(Pipeline& pipeline);

// groupCount().order(local).limit(local, n) and group().count(local) work on a stream of entries.
// Not for a nested pipeline: in a repeat(), a plain limit() counts across the loops.
void UnfoldGroups(Pipeline& pipeline);

// The rows of summarize() stay unsorted if they are only counted, added up or summarized again.
void SkipGroupSorts(Pipeline& pipeline);

// An operator before limit(n) stops at n results.
void PushLimits(Pipeline& pipeline);

// After PushLabelledTimes, order().by('time').limit(n), tail(n) and the least or greatest time read
// only one end of those times.
void PushLimitsByTime(Pipeline& pipeline);

// Edges before count() are counted in their pages.
void PushCounts(Pipeline& pipeline);

// Where only a total is wanted, a vertex that comes many times has its edges read once.
void PushMerges(Pipeline& pipeline);

// A map or list that is only unfolded is made in pieces, so it need not fit in memory.
void PushUnfolds(Pipeline& pipeline);

// Only the edge properties and the fields that are used are read or computed. It covers nested
// pipelines itself.
void PruneProperties(Pipeline& pipeline);
void PruneProperties(EdgeTest& test);

// Applies all of the rewrites above. They depend on neither the data nor the query's window.
void Rewrite(Pipeline& pipeline, Space space);

// For the tests of only(). Those that keep a range of time are removed, and their range returned.
TimeRange Rewrite(std::vector<EdgeTest>& only);

// Whether the result of Rewrite can depend on values that a ParameterSlot puts into this node.
bool RewritesReadValuesOf(const Node& node);

// Each of these rewrites looks at the operand of a filter only if its test here holds.
bool PushKeysReads(const Has& has);
bool PushTimesReads(const Has& has);

// The rest are applied for each run, once the query's window is part of every read.

// locations().inE() lists only the raw points that have an edge in the window.
void NarrowToSeen(Pipeline& pipeline);

// A count() that the statistics know exactly reads nothing. They know nothing of only().
void UseKnownCounts(Pipeline& pipeline, const storage::Statistics& statistics, bool has_only);

// objects().clones() starts from the few objects that the pages of KT give cause to suspect. It
// runs once the orders have been chosen.
void PushPrefilter(Pipeline& pipeline);

}  // namespace pastdb::planner
