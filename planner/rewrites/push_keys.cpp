#include <algorithm>
#include <set>

#include "model/elements.h"
#include "planner/rewrites/rewrites.h"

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
    if (!source.labels.Has(label)) continue;
    for (const std::string& text : listed) {
      const auto key = are_ids ? ParseShownId(text) : VertexKey{label, text};
      if (key && key->label == label) keys.push_back(*key);
    }
  }
  return std::ranges::none_of(keys, [](const VertexKey& key) { return IsSpelledAsPoint(key.key); });
}

// Each returns whether the source now makes the has() redundant.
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

bool GivesAllEdges(const Vertices& source, const Expand& expand) {
  return !source.keys && source.labels.objects && expand.from.objects && !expand.from.locations &&
         expand.output == Expand::Output::kEdges;
}

bool NarrowEdges(Vertices& source, Expand& expand, const Selector& selector, const Texts& listed) {
  if (!GivesAllEdges(source, expand)) return false;
  if (selector.kind == Selector::Kind::kId) {
    Texts objects;
    for (const std::string& id : listed) {
      if (const auto name = ParseEdgeId(id)) objects.insert(name->object);
    }
    source.labels = expand.from;
    LookUp(source, objects, false);
    return false;
  }
  if (selector.property != "object" && selector.property != "location") return false;
  source.labels = expand.from = {selector.property == "object", selector.property == "location"};
  return LookUp(source, listed, false);
}

void NarrowSource(Pipeline& pipeline, Space space) {
  Vertices* source = pipeline.empty() ? nullptr : pipeline[0].If<Vertices>();
  if (source == nullptr) return;
  Expand* expand = nullptr;
  // If either is set, the source's vertices may not be replaced by others.
  bool is_remembered = false;
  bool is_filtered = false;
  std::optional<std::ptrdiff_t> of_edges;  // The first filter of edges by place.
  for (auto node = pipeline.begin() + 1; node != pipeline.end();) {
    if (const Has* has = node->If<Has>()) {
      const auto listed = PushKeysReads(*has) ? ListedBy(*has) : std::nullopt;
      if (listed &&
          (expand == nullptr ? NarrowVertices(*source, has->by, *listed)
                             : !is_filtered && NarrowEdges(*source, *expand, has->by, *listed))) {
        node = pipeline.erase(node);
        continue;
      }
      is_filtered |= expand == nullptr;
    } else if (const Within* within = node->If<Within>(); within != nullptr && expand == nullptr) {
      source->labels.objects &= source->keys.has_value();
      if (!source->around) source->around = CircleAround(space, within->area);
    } else if (within != nullptr) {
      if (!of_edges) of_edges = node - pipeline.begin();
    } else if (node->Is<SetLabel, Trail>()) {
      is_remembered |= expand == nullptr;
    } else if (expand == nullptr && !is_remembered && node->Is<Expand>()) {
      expand = node->If<Expand>();
    } else {
      break;
    }
    ++node;
  }
  // Only E() may be reordered, and a lookup by key is better still.
  if (!of_edges || !source->is_hidden || !GivesAllEdges(*source, *expand)) return;
  source->labels = expand->from = {.locations = true};
  std::rotate(pipeline.begin() + 1, pipeline.begin() + *of_edges, pipeline.begin() + *of_edges + 1);
  NarrowSource(pipeline, space);
}

// Pushes the filters after a Restart into its source, if they read only the source's output.
void TakeFilters(Pipeline& pipeline, std::size_t restart) {
  auto node = pipeline.begin() + static_cast<std::ptrdiff_t>(restart) + 1;
  while (node != pipeline.end() && node->Is<Has, Within, SetLabel, Trail>()) {
    if (node->Is<SetLabel, Trail>()) {
      ++node;
      continue;
    }
    const Selector::Kind kind = node->Is<Has>() ? node->If<Has>()->by.kind : Selector::Kind::kSelf;
    if (kind == Selector::Kind::kTraversal || kind == Selector::Kind::kLoops) return;
    pipeline[restart].If<Restart>()->source.push_back(std::move(*node));
    node = pipeline.erase(node);
  }
}

}  // namespace

bool PushKeysReads(const Has& has) {
  const std::string& name = has.by.property;
  return has.by.kind == Selector::Kind::kId || has.by.kind == Selector::Kind::kLabel ||
         name == "key" || name == "object" || name == "location";
}

void PushKeys(Pipeline& pipeline, Space space) {
  NarrowSource(pipeline, space);
  for (std::size_t i = 0; i < pipeline.size(); ++i) {
    if (!pipeline[i].Is<Restart>()) continue;
    TakeFilters(pipeline, i);
    NarrowSource(pipeline[i].If<Restart>()->source, space);
  }
}

}  // namespace pastdb::planner
