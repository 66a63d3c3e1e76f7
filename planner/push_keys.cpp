#include <algorithm>
#include <set>

#include "planner/rewrites.h"

namespace pastdb::planner {
namespace {

using Texts = std::set<std::string>;

// The text operands of eq() or within(), if that is the test.
std::optional<Texts> ListedBy(const Has& has) {
  if (!has.predicate || has.predicate->test != Predicate::Test::kWithin) return std::nullopt;
  Texts texts;
  for (const Value& operand : has.predicate->operands) {
    if (const auto* text = operand.If<std::string>()) texts.insert(*text);
  }
  return texts;
}

// Makes the source look up the listed keys or ids. Returns whether that is exact: a lookup finds a
// raw point under any spelling, while has() compares the text.
bool LookUp(Vertices& source, const Texts& listed, bool are_ids) {
  auto& keys = source.keys.emplace();
  source.notice_unknown = false;
  for (const Label label : {Label::kObject, Label::kLocation}) {
    const std::string prefix = are_ids ? fmt::format("{}:", LabelName(label)) : "";
    for (const std::string& text : listed) {
      if (source.labels.Has(label) && text.starts_with(prefix))
        keys.push_back({label, text.substr(prefix.size())});
    }
  }
  return std::ranges::none_of(
      keys, [](const VertexKey& key) { return ParseRawPointKey(key.key).has_value(); });
}

// Each returns whether the source now does all that the has() did.
bool NarrowVertices(Vertices& source, const Selector& selector, const Texts& listed) {
  if (selector.kind == Selector::Kind::kLabel) {
    source.labels.objects &= listed.contains(std::string(LabelName(Label::kObject)));
    source.labels.locations &= listed.contains(std::string(LabelName(Label::kLocation)));
    if (source.keys) {
      std::erase_if(*source.keys,
                    [&](const VertexKey& key) { return !source.labels.Has(key.label); });
    }
    return true;
  }
  const bool are_ids = selector.kind == Selector::Kind::kId;
  return !source.keys && (are_ids || selector.property == "key") && LookUp(source, listed, are_ids);
}

bool NarrowEdges(Vertices& source, Expand& expand, const Selector& selector, const Texts& listed) {
  const bool gives_all_edges = !source.keys && source.labels.objects && expand.from.objects &&
                               !expand.from.locations && expand.output == Expand::Output::kEdges;
  if (!gives_all_edges || (selector.property != "object" && selector.property != "location"))
    return false;
  source.labels = expand.from = {selector.property == "object", selector.property == "location"};
  return LookUp(source, listed, false);
}

}  // namespace

void PushKeys(Pipeline& pipeline) {
  Vertices* source = pipeline[0].If<Vertices>();
  Expand* expand = nullptr;
  for (auto node = pipeline.begin() + 1; source != nullptr && node != pipeline.end();) {
    if (const Has* has = node->If<Has>()) {
      const auto listed = ListedBy(*has);
      if (listed && (expand == nullptr ? NarrowVertices(*source, has->selector, *listed)
                                       : NarrowEdges(*source, *expand, has->selector, *listed))) {
        node = pipeline.erase(node);
        continue;
      }
    } else if (expand == nullptr && node->If<Expand>() != nullptr) {
      expand = node->If<Expand>();
    } else {
      return;
    }
    ++node;
  }
}

}  // namespace pastdb::planner
