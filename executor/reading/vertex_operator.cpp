#include "executor/reading/vertex_operator.h"

#include <algorithm>

#include "executor/reading/write_set.h"

namespace pastdb::executor {

void VertexOperator::Consume(Batch batch) {
  for (std::size_t row = 0; row < batch.size(); ++row) {
    const Type type = batch.shape == Shape::kValues  ? batch.values().type(row)
                      : batch.shape == Shape::kEdges ? Type::kEdge
                                                     : Type::kMap;
    if (!IsVertex(type))
      FailInput("only vertices have edges, but a step got {}; select a vertex first",
                Describe(type));
    WriteSet::RequireStored(batch.values().word(row));
  }
  if (saved_.empty() && !fetcher_.Regroups(batch.values())) return ProcessAndCount(batch);
  // Each buffered vertex also takes an entry in Regroup's hash table.
  constexpr std::size_t kBytesForEachVertex = 64;
  constexpr std::size_t kMostSavedBytes = 256 << 20;
  saved_.Append(batch);
  const std::size_t bytes = std::max(saved_.size() * kBytesForEachVertex, saved_.MemoryBytes());
  reservation().GrowTo(bytes);
  if (bytes >= std::min(kMostSavedBytes, context().free_bytes() / 8))
    ProcessAndCount(std::exchange(saved_, {}));
}

void VertexOperator::End() {
  if (!saved_.empty()) ProcessAndCount(std::exchange(saved_, {}));
  AfterLastVertex();
}

void VertexOperator::ProcessAndCount(const Batch& vertices) {
  const std::uint64_t before = fetcher_.bytes_read();
  Process(vertices);
  CountRead(fetcher_.bytes_read() - before);
}

}  // namespace pastdb::executor
