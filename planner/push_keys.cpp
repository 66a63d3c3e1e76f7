#include <algorithm>
#include <set>

#include "planner/rewrites.h"

namespace pastdb::planner {
namespace {

// The operands of eq() or within(), if that is the test.
const List* ListedBy(const Has& has) {
  return has.predicate && has.predicate->test == Predicate::Test::kWithin ? &has.predicate->operands
                                                                          : nullptr;
}

bool Lists(const List& values, Label label) {
  return std::ranges::find(values, Value(std::string(LabelName(label)))) != values.end();
}

// Returns whether the source now does all that `has` did.
bool Narrow(Vertices& source, const Has& has) {
  const List* listed = ListedBy(has);
  if (listed == nullptr) return false;
  if (has.selector.kind == Selector::Kind::kLabel) {
    source.labels.objects &= Lists(*listed, Label::kObject);
    source.labels.locations &= Lists(*listed, Label::kLocation);
    if (source.keys) {
      std::erase_if(*source.keys,
                    [&](const VertexKey& key) { return !source.labels.Has(key.label); });
    }
    return true;
  }
  if (has.selector.property != "key" || source.keys) return false;
  std::set<std::string> distinct;
  for (const Value& key : *listed) distinct.insert(key.As<std::string>());
  auto& keys = source.keys.emplace();
  source.notice_unknown = false;
  for (const Label label : {Label::kObject, Label::kLocation}) {
    if (!source.labels.Has(label)) continue;
    for (const std::string& key : distinct) keys.push_back({label, key});
  }
  // A lookup finds a raw point under any spelling, while has() compares the text.
  return std::ranges::none_of(
      distinct, [](const std::string& key) { return ParseRawPointKey(key).has_value(); });
}

}  // namespace

void PushKeys(Pipeline& pipeline) {
  if (pipeline.empty() || pipeline[0].If<Vertices>() == nullptr) return;
  for (auto node = pipeline.begin() + 1; node != pipeline.end() && node->If<Has>() != nullptr;) {
    node = Narrow(*pipeline[0].If<Vertices>(), *node->If<Has>()) ? pipeline.erase(node) : node + 1;
  }
}

}  // namespace pastdb::planner
