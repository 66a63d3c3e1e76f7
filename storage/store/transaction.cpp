#include "storage/store/transaction.h"

#include <algorithm>

#include "base/interrupts.h"
#include "base/parallel.h"
#include "storage/edits/apply_mutations.h"

namespace pastdb::storage {

void Transaction::Add(EdgeBatch batch, MovedLocations policy) {
  Validate(store().space(), batch);
  admission_.Admit(batch, totals(), *locations().table());
  AddAdmitted(batch, policy);
}

void Transaction::Add(const VertexBatch& batch) {
  Validate(store().space(), batch);
  admission_.Admit(batch, totals(), *locations().table());
  AddAdmitted(batch);
}

void Transaction::AddAdmitted(const EdgeBatch& batch, MovedLocations policy) {
  constexpr std::size_t kRowsWorthTwoCores = 2000;
  expired_edges_ += totals().CountExpired(batch.times);
  Buffer<ObjectId> objects;
  ShuffleBatch located;
  const std::size_t tasks = batch.size() < kRowsWorthTwoCores ? 1 : 2;
  ParallelFor(tasks, [&](std::size_t task) {
    if (task == 0) objects = Identify(batch.objects);
    if (task == tasks - 1) located = Locate(batch, policy);
  });
  located.edges.objects = std::move(objects);
  AddEdges(located);
}

void Transaction::Mutate(const Mutations& mutations) {
  const ReadScope all;
  const ObjectIds ids = FindMutatedObjects(base().catalog(), mutations, all.is_primary);
  CommitBuilder::Mutate(mutations, ids, all, [&](const ShuffleBatch& kept) { AddEdges(kept); });
}

void Transaction::AddReceipt(std::string_view key, std::string_view note) {
  records().Put(RecordKey(Record::kReceipt, key), std::string(note));
}

CommitReport Transaction::Commit() {
  CommitReport report{.new_named_locations = locations().added(),
                      .moves = locations().Moves(),
                      .expired_edges = expired_edges_};
  report.edges = WriteRuns();
  const std::int64_t new_objects = ListObjects();
  report.new_objects = std::max<std::int64_t>(new_objects, 0);
  const InterruptScope shield({});
  store().Apply(Finish(new_objects));
  return report;
}

}  // namespace pastdb::storage
