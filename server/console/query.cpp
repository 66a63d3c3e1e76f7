#include <chrono>

#include "model/json.h"
#include "model/limits.h"
#include "model/units.h"
#include "server/console/routes.h"
#include "server/console/tagged_json.h"

namespace pastdb::server::console {
namespace {

// Thrown to end a query that must not write.
struct Withheld {};

class FirstResults {
 public:
  FirstResults(std::int64_t most_rows, AnswerMemory memory)
      : rows_left_(most_rows), memory_(std::move(memory)) {
    json_.BeginObject().Key("results").BeginArray();
  }

  bool is_cut_off() const { return is_cut_off_; }

  void Add(const Batch& batch) {
    is_plan_ = batch.shape == Shape::kPlan;
    for (std::size_t row = 0; row < batch.size(); ++row) {
      is_cut_off_ = rows_left_ <= 0 || bytes() > limits::kConsoleResultBytes;
      if (is_cut_off_) break;
      --rows_left_;
      AddGeometry(batch, row);
      if (is_plan_) {
        json_.Write(batch.Get(row));
      } else {
        WriteTagged(batch.Get(row), json_);
      }
    }
    if (bytes() > limits::kResponseBytes) {
      FailInput(ErrorCode::kTooLarge, "one result is over {}; add unfold(), or use a driver",
                FormatBytes(limits::kResponseBytes - limits::kConsoleResultBytes));
    }
    memory_.GrowTo(bytes());
  }

  HttpResponse Finish(const std::vector<std::string>& notices, bool writes) && {
    json_.EndArray().Key("notices").Write(List(notices.begin(), notices.end()));
    if (!geometries_.empty()) json_.Key("geometries").BeginArray().Raw(geometries_).EndArray();
    const std::chrono::duration<double, std::milli> took =
        std::chrono::steady_clock::now() - start_;
    json_.Key("isPlan").Write(is_plan_).Key("isCutOff").Write(is_cut_off_);
    json_.Key("writes").Write(writes).Key("millis").Raw(fmt::format("{:.1f}", took.count()));
    json_.EndObject();
    return {.body = std::move(text_ += '\n'), .memory = memory_.account()};
  }

 private:
  std::size_t bytes() const { return text_.size() + geometries_.size(); }

  // As a pair of the result's index and its geometry. The page finds single points by itself.
  void AddGeometry(const Batch& batch, std::size_t row) {
    const std::int64_t index = results_++;
    const Column* all = batch.Find(kPlacesField);
    if (all == nullptr || all->type(row) != Type::kMap) return;
    const Value& geometry = all->collection(row);
    if (geometry.Find("type") != "Point")
      geometries_json_.BeginArray().Write(index).Write(geometry).EndArray();
  }

  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::int64_t rows_left_;
  AnswerMemory memory_;
  std::string text_;
  JsonWriter json_{text_};
  std::int64_t results_ = 0;
  std::string geometries_;
  JsonWriter geometries_json_{geometries_};
  bool is_plan_ = false;
  bool is_cut_off_ = false;
};

}  // namespace

HttpResponse Query(const Call& call) {
  const Body body(JsonOf(call), {"query", "parameters", "mostRows", "mayWrite", "withGeometry"});
  const auto* most_rows = body.Member<std::int64_t>("mostRows");
  const auto* may_write = body.Member<bool>("mayWrite");
  bool writes = false;
  QueryOptions options = OptionsOf(call, body);
  options.elements = Elements::kWhole;
  const auto* with_geometry = body.Member<bool>("withGeometry");
  options.with_places = options.with_geometry = with_geometry != nullptr && *with_geometry;
  options.before_writing = [&] {
    writes = true;
    if (may_write == nullptr || !*may_write) throw Withheld();
  };
  const auto reservation = ReserveForRequest(call, options);
  FirstResults results(most_rows != nullptr ? *most_rows : INT64_MAX, AnswerMemory(call, options));
  const auto take = [&](const Batch& batch) {
    results.Add(batch);
    if (results.is_cut_off()) throw EnoughResults();
  };
  try {
    const std::vector<std::string> notices = call.gateway.Query(
        call.caller, *body.Member<std::string>("query"), std::move(options), call.stop, take);
    return std::move(results).Finish(notices, writes);
  } catch (const Withheld&) {
    return std::move(results).Finish({}, writes);
  }
}

}  // namespace pastdb::server::console
