#include <algorithm>
#include <functional>

#include "planner/rewrites/rewrites.h"

namespace pastdb::planner {
namespace {

using Test = Predicate::Test;

// The times that pass, if they are one range.
std::optional<TimeRange> RangeOf(const Predicate& predicate) {
  if (predicate.test == Test::kAnd) {
    const auto first = RangeOf(predicate.parts[0]);
    const auto second = RangeOf(predicate.parts[1]);
    return first && second ? std::optional(first->Intersect(*second)) : std::nullopt;
  }
  if (predicate.operands.size() != 1 || predicate.operands[0].type() != Type::kTime)
    return std::nullopt;
  return TimesThatPass(predicate.test, predicate.operands[0].As<Instant>().micros);
}

}  // namespace

bool PushTimesReads(const Has& has) { return has.by.property == "time"; }

std::optional<TimeRange> TimesKeptBy(const Node& node) {
  const Has* has = node.If<Has>();
  return has != nullptr && PushTimesReads(*has) && has->predicate ? RangeOf(*has->predicate)
                                                                  : std::nullopt;
}

void PushTimes(Pipeline& pipeline) {
  Expand* expand = nullptr;  // The Expand whose edges the current node filters, if any.
  for (auto node = pipeline.begin(); node != pipeline.end();) {
    const Has* has = node->If<Has>();
    if (has == nullptr) {
      if (!node->Is<SetLabel, Trail, Exists, Where, Within>()) expand = node->If<Expand>();
    } else if (expand != nullptr && expand->output != Expand::Output::kNeighbours &&
               !expand->only_last) {
      if (const auto range = TimesKeptBy(*node)) {
        expand->access.window = expand->access.window.Intersect(*range);
        node = pipeline.erase(node);
        continue;
      }
    }
    ++node;
  }
}

void NarrowToSeen(Pipeline& pipeline) {
  auto* source = pipeline.empty() ? nullptr : pipeline[0].If<Vertices>();
  if (source == nullptr) return;
  const auto next = std::find_if_not(pipeline.begin() + 1, pipeline.end(),
                                     std::mem_fn(&Node::Is<Has, Within, SetLabel, Trail>));
  if (next != pipeline.end() && next->Is<Expand>())
    source->seen = next->If<Expand>()->access.window;
}

}  // namespace pastdb::planner
