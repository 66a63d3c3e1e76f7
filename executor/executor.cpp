#include "executor/executor.h"

#include <optional>

#include "base/interrupts.h"
#include "executor/operators/chain.h"
#include "executor/operators/scatter.h"
#include "executor/reading/vertex_names.h"
#include "executor/reading/write_set.h"
#include "executor/result_figures.h"

namespace pastdb::executor {
namespace {

Column PlacesIn(const Batch& batch, const storage::LocationTable& locations) {
  Column all;
  for (std::size_t row = 0; row < batch.size(); ++row) {
    List places;
    for (const Field& field : batch.fields) {
      if (field.column.type(row) != Type::kLocation || WriteSet::IsNew(field.column.word(row)))
        continue;
      if (const auto point = locations.PointOf(field.column.word(row))) {
        places.emplace_back(List{point->lon, point->lat});
      }
    }
    all.Append(std::move(places));
  }
  return all;
}

VertexForm VertexFormFor(Elements elements, const planner::RunOptions& run_options) {
  if (elements == Elements::kPlain) return VertexForm::kPlain;
  return elements == Elements::kWhole && !run_options.only_references ? VertexForm::kWhole
                                                                      : VertexForm::kReferences;
}

// Passes results to the sink. A writing query's results are buffered, since the write may fail.
class Results : public Consumer {
 public:
  Results(const planner::Plan& plan, Context& context, const ResultSink& sink)
      : context_(context),
        vertex_form_(VertexFormFor(context.options().elements, plan.run_options)),
        sink_(sink),
        reservation_(context) {
    if (context.options().with_geometry) figures_.emplace(plan, context);
  }

  bool is_empty() const { return is_empty_; }

  void Push(Batch batch) override {
    if (context_.profiling()) return;
    if (!figures_) return DeliverInSlices(std::move(batch));
    figures_->Attach(std::move(batch), [&](Batch part) { DeliverInSlices(std::move(part)); });
  }

  void Release() {
    for (const Batch& batch : held_) sink_(batch);
  }

 private:
  void DeliverInSlices(Batch batch) {
    if (vertex_form_ != VertexForm::kWhole) return Deliver(std::move(batch));
    slicer_.Run(batch, context_, [&](Batch slice) {
      Deliver(std::move(slice));
      return true;
    });
  }

  void Deliver(Batch batch) {
    is_empty_ &= batch.empty();
    const WriteSet* write_set = context_.write_set();
    const Lineage lineage = std::exchange(batch.lineage, {});
    if (vertex_form_ != VertexForm::kPlain ||
        (batch.shape == Shape::kEdges && write_set != nullptr && write_set->changes_edges())) {
      batch.BecomeValues();
    }
    std::erase_if(batch.fields, [](const Field& field) { return field.name == kRankField; });
    const std::size_t shown = batch.fields.size();
    if (figures_) {
      batch.fields.push_back({std::string(kPlacesField), *lineage.Find(kPlacesField)});
    } else if (context_.options().with_places) {
      batch.fields.push_back({std::string(kPlacesField), PlacesIn(batch, context_.locations())});
    }
    std::size_t bytes = 0;
    for (std::size_t i = 0; i < shown; ++i) {
      NameVertices(context_, vertex_form_, batch.fields[i].column);
      bytes += batch.fields[i].column.UnsharedBytes();
    }
    slicer_.Commit();
    reservation_.GrowTo(held_bytes_ + bytes);
    if (write_set == nullptr) return sink_(batch);
    held_bytes_ += bytes;
    held_.push_back(std::move(batch));
  }

  Context& context_;
  VertexForm vertex_form_;
  const ResultSink& sink_;
  Reservation reservation_;
  Slicer slicer_;  // Whole vertices bring all their properties.
  std::optional<ResultFigures> figures_;
  std::vector<Batch> held_;
  std::size_t held_bytes_ = 0;
  bool is_empty_ = true;
};

void RunPlan(const planner::Plan& plan, Context& context, const ResultSink& sink,
             const StoreEdit& store) {
  std::optional<WriteSet> write_set;
  if (plan.writes) context.set_write_set(&write_set.emplace(context));
  Results results(plan, context, sink);
  Chain after_gather(plan.gather, context, results);
  RunScatter(plan.scatter, context, after_gather.input());
  after_gather.Finish();
  if (!write_set) {
    const auto& tell = context.options().on_no_results;
    if (tell && results.is_empty() && !context.profiling() && !plan.headings.empty())
      tell(plan.headings);
    return;
  }
  Edit edit = write_set->ToEdit();
  context.set_write_set(nullptr);
  for (const Edit::NewEdge& edge : edit.new_edges) {
    if (const Micros horizon = context.snapshot().retained().from; edge.time < horizon) {
      FailInput(
          "an edge at {} would not be kept, since --retain has expired all before {}; give a later "
          "time",
          FormatTime(edge.time), FormatTime(horizon));
    }
  }
  context.CheckAlive();
  Check(static_cast<bool>(store), "somewhere to store a query's writes");
  const InterruptScope shield({});
  if (!edit.empty()) store(std::move(edit));
  results.Release();
}

Batch ExplanationOf(const planner::Plan& plan, Context& context) {
  Batch explanation = Batch::OfValues(
      Column::Of(planner::Explain(plan, context.measures(), context.network_bytes())));
  explanation.shape = Shape::kPlan;
  return explanation;
}

}  // namespace

std::vector<std::string> Execute(const planner::Plan& plan, const storage::Snapshot& snapshot,
                                 const QueryOptions& options, const ResultSink& sink,
                                 const Peers& peers, const StoreEdit& store) {
  Context context(snapshot, peers, options, plan);
  const InterruptScope interrupts([&] { context.CheckAlive(); });
  try {
    if (plan.mode != planner::Mode::kExplain) RunPlan(plan, context, sink, store);
    if (plan.mode != planner::Mode::kRun) sink(ExplanationOf(plan, context));
  } catch (const EnoughResults&) {
    return context.TakeNotices();
  }
  return context.TakeNotices();
}

}  // namespace pastdb::executor
