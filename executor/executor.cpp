#include "executor/executor.h"

#include "executor/chain.h"
#include "executor/scatter.h"
#include "executor/vertex_names.h"

namespace pastdb::executor {
namespace {

Column PlacesIn(const Batch& batch, const storage::LocationTable& locations) {
  Column all;
  for (std::size_t row = 0; row < batch.size(); ++row) {
    List places;
    for (const Field& field : batch.fields) {
      if (field.column.type(row) != Type::kLocation) continue;
      if (const auto point = locations.PointOf(field.column.word(row))) {
        places.emplace_back(List{point->lon, point->lat});
      }
    }
    all.Append(std::move(places));
  }
  return all;
}

class Results : public Consumer {
 public:
  Results(Context& context, const ResultSink& sink) : context_(context), sink_(sink) {}

  void Push(Batch batch) override {
    if (context_.profiling()) return;
    std::erase_if(batch.fields, [](const Field& field) { return field.name == kRankField; });
    if (context_.options().with_places) {
      batch.fields.push_back({std::string(kPlacesField), PlacesIn(batch, context_.locations())});
    }
    for (Field& field : batch.fields) NameVertices(context_, Naming::kKey, field.column);
    sink_(batch);
  }

 private:
  Context& context_;
  const ResultSink& sink_;
};

}  // namespace

std::vector<std::string> Execute(const planner::Plan& plan, const storage::Snapshot& snapshot,
                                 const QueryOptions& options, const ResultSink& sink,
                                 const Peers& peers, const StoreEdit& /*store*/) {
  Context context(snapshot, peers, options, plan);
  if (plan.mode != planner::Mode::kExplain) {
    Results results(context, sink);
    Chain after_gather(plan.gather, context, results);
    RunWhereTheDataIs(plan, context, after_gather.input());
    after_gather.Finish();
  }
  if (plan.mode != planner::Mode::kRun) {
    Batch explanation = Batch::OfValues(
        Column::Of(planner::Explain(plan, context.measures(), context.network_bytes())));
    explanation.shape = Shape::kPlan;
    sink(explanation);
  }
  return context.TakeNotices();
}

}  // namespace pastdb::executor
