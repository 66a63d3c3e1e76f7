// The standard steps that turn each traverser into other values.

#include <algorithm>

#include "base/text.h"
#include "model/elements.h"
#include "model/limits.h"
#include "planner/steps/binder.h"
#include "planner/steps/effect_steps.h"

namespace pastdb::planner {
namespace {

using Kind = Stream::Kind;
using Output = Properties::Output;
using parser::Expression;

template <typename Read>
std::vector<std::string> DistinctNames(const Binder& binder, const Step& step,
                                       std::span<const Expression* const> arguments, Read read) {
  if (arguments.size() > limits::kPropertyNames) {
    binder.literals().Fail(step.span, "{}() takes at most {} names", step.info->name,
                           limits::kPropertyNames);
  }
  std::vector<std::string> names;
  for (const Expression* argument : arguments) {
    std::string name = read(*argument);
    if (std::ranges::find(names, name) == names.end()) names.push_back(std::move(name));
  }
  return names;
}

Properties PropertiesNamed(Binder& binder, const Step& step, Output output,
                           std::span<const Expression* const> names) {
  if (output != Output::kValues) binder.Require(step, {Kind::kVertices, Kind::kEdges});
  return {output, DistinctNames(binder, step, names,
                                [&](const Expression& name) { return binder.Name(name); })};
}

void BindValues(Binder& binder, const Step& step) {
  binder.Require(step, {Kind::kVertices, Kind::kEdges, Kind::kRows, Kind::kMaps});
  const Properties values = PropertiesNamed(binder, step, Output::kValues, step.arguments);
  binder.Add(values,
             values.names.size() == 1 ? binder.stream().Under(values.names[0]) : kUnknownStream);
}

void BindProperties(Binder& binder, const Step& step) {
  binder.Add(PropertiesNamed(binder, step, Output::kProperties, step.arguments), kUnknownStream);
}

void BindElementMap(Binder& binder, const Step& step) {
  Properties map = PropertiesNamed(binder, step, Output::kElementMap, step.arguments);
  map.with_id = map.with_label = true;
  binder.Add(std::move(map), {Kind::kMaps});
}

// Reads with(WithOptions.tokens) and its optional choice of tokens. Drivers send these constants as
// their plain values.
void ReadTokens(const Literals& literals, const parser::Call& with, Properties& map) {
  const auto is = [&](std::size_t index, std::string_view token, const Value& sent) {
    const Expression& given = with.arguments[index].value;
    return TokenOf(given, "WithOptions") == token || given.literal == sent;
  };
  const std::size_t count = with.arguments.size();
  if (count == 1 || count == 2) {
    const bool all = count == 1 || is(1, "all", std::int64_t{15}) || is(1, "all", true);
    map.with_id = all || is(1, "ids", std::int64_t{1});
    map.with_label = all || is(1, "labels", std::int64_t{2});
    if (is(0, "tokens", std::string("~tinkerpop.valueMap.tokens")) &&
        (map.with_id || map.with_label || is(1, "none", std::int64_t{0}))) {
      return;
    }
  }
  literals.Fail(with.span,
                "after valueMap(), write with(WithOptions.tokens), and if need be "
                "WithOptions.ids or WithOptions.labels");
}

void BindValueMap(Binder& binder, const Step& step) {
  std::span names(step.arguments);
  const bool* with_tokens = names.empty() ? nullptr : names[0]->literal.If<bool>();
  Properties map = PropertiesNamed(binder, step, Output::kValueMap,
                                   names.subspan(with_tokens != nullptr ? 1 : 0));
  map.with_id = map.with_label = with_tokens != nullptr && *with_tokens;
  for (const parser::Call* with : step.modulators) ReadTokens(binder.literals(), *with, map);
  map.bys = binder.RingOfUnknown(step);
  binder.Add(std::move(map), {Kind::kMaps});
}

void BindPropertyMap(Binder& binder, const Step& step) {
  Properties map = PropertiesNamed(binder, step, Output::kPropertyMap, step.arguments);
  map.bys = binder.RingOfUnknown(step);
  binder.Add(std::move(map), {Kind::kMaps});
}

template <Selector::Kind kKind>
void BindToken(Binder& binder, const Step& step) {
  if (kKind == Selector::Kind::kId || kKind == Selector::Kind::kLabel)
    binder.Require(step, {Kind::kVertices, Kind::kEdges});
  binder.Add(Pick{{kKind}}, {Kind::kScalars});
}

void BindProject(Binder& binder, const Step& step) {
  Project project{DistinctNames(binder, step, step.arguments, [&](const Expression& name) {
    return binder.literals().Label(name);
  })};
  if (project.names.size() < step.arguments.size())
    binder.literals().Fail(step.span, "project() takes each name once");
  for (const parser::Call* by : step.bys) project.bys.push_back(binder.By(by->arguments));
  Stream output{.kind = Kind::kRows, .names = project.names};
  binder.Add(std::move(project), std::move(output));
}

std::optional<Select::Pop> PopOf(const Expression& expression) {
  static constexpr auto kNames = std::to_array<std::string_view>({"last", "first", "all", "mixed"});
  const auto* found = std::ranges::find(kNames, TokenOf(expression, "Pop").value_or(""));
  if (found == kNames.end()) return std::nullopt;
  return static_cast<Select::Pop>(found - kNames.begin());
}

// The output type of select() with one name. Adds a notice if the output must be empty.
Stream Selected(Binder& binder, const Expression& name) {
  const Scope& scope = binder.scope();
  const Stream& stream = binder.stream();
  const auto label = scope.labels.find(binder.literals().Text(name));
  if (!scope.loops.empty()) return kUnknownStream;  // A later step may reassign the label.
  if (label != scope.labels.end()) return stream.MayHaveMaps() ? kUnknownStream : label->second;
  if (stream.MayHaveMaps()) return stream.Under(binder.Name(name));
  binder.Notice(fmt::format("no earlier step has the label {0}; for a property, write values({0})",
                            Quoted(binder.literals().Text(name))));
  return kUnknownStream;
}

void BindSelect(Binder& binder, const Step& step) {
  std::span names(step.arguments);
  const auto column = TokenOf(*names[0], "Column");
  if (names.size() == 1 && (column == "keys" || column == "values") && step.bys.empty())
    return binder.Add(Pick{binder.ToSelector(*names[0])}, kUnknownStream);
  if (names.size() == 1 && IsTraversal(*names[0])) {
    binder.Require(step, {Kind::kMaps, Kind::kRows});
    if (!step.bys.empty())
      binder.literals().Fail(step.bys[0]->span,
                             "select(traversal) takes no by(); go on with map()");
    return binder.Add(SelectKey{binder.ToSelector(*names[0])}, kUnknownStream);
  }
  const auto pop = names.size() > 1 ? PopOf(*names[0]) : std::nullopt;
  names = names.subspan(pop ? 1 : 0);
  Stream output;
  const auto read = [&](const Expression& name) {
    output = Selected(binder, name);
    return binder.literals().Label(name);
  };
  Select select{DistinctNames(binder, step, names, read), binder.RingOfUnknown(step),
                pop.value_or(Select::Pop::kLast)};
  if (pop || !select.bys.empty()) output = kUnknownStream;
  if (names.size() > 1) {
    if (select.names.size() == 1)
      binder.literals().Fail(step.span, "select() takes each name once");
    output = {Kind::kRows};
    const auto is_field = [&](const std::string& name) {
      return std::ranges::count(binder.stream().fields, name, &Heading::name) > 0;
    };
    if (binder.stream().kind == Kind::kRows && select.bys.empty() &&
        std::ranges::all_of(select.names, is_field)) {
      for (const std::string& name : select.names)
        output.fields.push_back({name, binder.stream().TypeOf(name)});
    } else {
      output.names = select.names;
    }
  }
  binder.Add(std::move(select), std::move(output));
}

void BindAs(Binder& binder, const Step& step) {
  for (const Expression* label : step.arguments) binder.AddLabel(*label);
}

Path ReadPath(Binder& binder, const Step& step) {
  Path path{binder.RingOfUnknown(step)};
  for (const std::string_view end : {"from", "to"}) {
    if (const Expression* label = OnlyModulator(step, end, binder.literals()))
      (end == "from" ? path.from : path.to) = binder.literals().Text(*label);
  }
  return path;
}

void BindPath(Binder& binder, const Step& step) {
  binder.Add(ReadPath(binder, step), kUnknownStream);
}

template <Path::Use kUse>
void BindPathFilter(Binder& binder, const Step& step) {
  Path path = ReadPath(binder, step);
  path.use = kUse;
  binder.Add(std::move(path));
}

void BindTree(Binder& binder, const Step& step) {
  Path branch{.bys = binder.RingOfUnknown(step), .use = Path::Use::kBranch};
  if (step.arguments.empty()) return binder.AddAll({{std::move(branch)}, {Tree{}}}, {Kind::kMaps});
  Accumulate paths{
      .by = {Selector::Kind::kTraversal}, .reducer = {{Tree{}}}, .empty = MakeTree({})};
  paths.by.traversal.push_back({std::move(branch)});
  AddAccumulate(binder, step, std::move(paths), "tree()");
}

// Other databases need the hint to merge equal traversers. Here it would hinder the planner, which
// merges them wherever that pays, and puts its own barriers around writes.
void BindBarrier(Binder& binder, const Step& step) {
  if (step.arguments.empty()) return;
  const auto* size = step.arguments[0]->literal.If<std::int64_t>();
  if (size == nullptr || *size < 1) {
    binder.literals().Fail(step.arguments[0]->span,
                           "barrier() takes a size from 1, or nothing; pastdb has no sacks");
  }
}

void BindConstant(Binder& binder, const Step& step) {
  binder.Add(Pick{{.kind = Selector::Kind::kConstant,
                   .constant = binder.literals().Constant(*step.arguments[0])}},
             kUnknownStream);
}

void BindUnfold(Binder& binder, const Step& /*step*/) { binder.Add(Unfold{}, kUnknownStream); }

void BindIdentity(Binder& /*binder*/, const Step& /*step*/) {}

void BindMap(Binder& binder, const Step& step) {
  auto [traversal, output] = binder.Nested(*step.arguments[0]);
  output.origin.reset();
  binder.Add(Pick{{.kind = Selector::Kind::kTraversal, .traversal = std::move(traversal)}},
             std::move(output));
}

}  // namespace

std::span<const StepInfo> ShapeSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "id",
       .bind = BindToken<Selector::Kind::kId>,
       .description = {"", "The id of a vertex or an edge.", "g.objects('42').outE().id()"}},
      {.name = "label",
       .bind = BindToken<Selector::Kind::kLabel>,
       .description = {"", "`object`, `location` or `visit`.", "g.V().label().dedup()"}},
      {.name = "values",
       .bind = BindValues,
       .description = {"name…", "The values of those properties. With no name, all of them.",
                       "g.locations().values('lat', 'lon')"},
       .most_arguments = kMany},
      {.name = "valueMap",
       .bind = BindValueMap,
       .description = {"name…|true, name…",
                       "A map of those properties, with each value of a vertex in a list. `true` "
                       "or `with(WithOptions.tokens)` adds the id and label. Takes one `by()`.",
                       "g.locations().valueMap().by(unfold())"},
       .most_arguments = kMany,
       .most_bys = 1,
       .modulators = {"with"}},
      {.name = "propertyMap",
       .bind = BindPropertyMap,
       .description = {"name…", "Like `valueMap`, with the properties in place of their values.",
                       "g.locations().propertyMap('lat', 'lon')"},
       .most_arguments = kMany,
       .most_bys = 1},
      {.name = "elementMap",
       .bind = BindElementMap,
       .description = {"name…",
                       "A flat map of the id, the label and those properties, and for an edge its "
                       "ends as `IN` and `OUT`.",
                       "g.objects('42').outE().elementMap()"},
       .most_arguments = kMany},
      {.name = "properties",
       .bind = BindProperties,
       .description = {"name…", "The properties themselves, for `key()`, `value()` or `drop()`.",
                       "g.locations().properties('lat')"},
       .most_arguments = kMany},
      {.name = "key",
       .bind = BindToken<Selector::Kind::kKey>,
       .description = {"", "A property's name.", "g.V().properties().key().dedup()"}},
      {.name = "value",
       .bind = BindToken<Selector::Kind::kValue>,
       .description = {"", "A property's value.", "g.locations().properties('lat').value()"}},
      {.name = "project",
       .bind = BindProject,
       .description = {"name…",
                       "A row with those fields, each from a `by()`. One that finds nothing is "
                       "left out.",
                       "g.objects().project('key', 'visits').by('key').by(outE().count())"},
       .least_arguments = 1,
       .most_arguments = kMany,
       .most_bys = kMany},
      {.name = "as",
       .bind = BindAs,
       .description = {"label…", "Labels the traverser, for later steps to look back at.",
                       "g.objects('42').outE().as('visit').inV().select('visit')"},
       .least_arguments = 1,
       .most_arguments = kMany},
      {.name = "select",
       .bind = BindSelect,
       .description =
           {"name…|pop, name…|keys|values|traversal",
            "Fields of a row or map, or else what has those labels. A traverser that "
            "lacks one is dropped. `pop` is `first`, `last`, `all` or `mixed`. `keys` "
            "and `values` take a map apart. A traversal gives the key to look up in a map.",
            "g.objects('42').similar().select('object')"},
       .least_arguments = 1,
       .most_arguments = kMany,
       .most_bys = kMany},
      {.name = "path",
       .bind = BindPath,
       .description = {"", "All that the traverser has been. Takes `by()`, `from()` and `to()`.",
                       "g.objects('42').out().in().limit(3).path().by('key')"},
       .most_bys = kMany,
       .modulators = {"from", "to"}},
      {.name = "simplePath",
       .bind = BindPathFilter<Path::Use::kKeepSimple>,
       .description = {"", "Keeps the traversers whose path has nothing twice.",
                       "g.objects('42').out().in().simplePath().limit(3)"},
       .most_bys = kMany,
       .modulators = {"from", "to"}},
      {.name = "cyclicPath",
       .bind = BindPathFilter<Path::Use::kKeepCyclic>,
       .description = {"", "Keeps the traversers whose path has something twice.",
                       "g.objects('42').out().in().cyclicPath().count()"},
       .most_bys = kMany,
       .modulators = {"from", "to"}},
      {.name = "tree",
       .bind = BindTree,
       .description = {"|name",
                       "One tree of all the paths, as nested maps. Takes `by()` as `path` does, "
                       "and a name as `group` does.",
                       "g.objects('42').out().in().limit(5).tree().by('key')"},
       .most_arguments = 1,
       .most_bys = kMany},
      {.name = "constant",
       .bind = BindConstant,
       .description = {"value", "That value.", "g.objects('42').constant('found')"},
       .least_arguments = 1,
       .most_arguments = 1},
      {.name = "unfold",
       .bind = BindUnfold,
       .description = {"", "The items of a list, set or path, or the entries of a map.",
                       "g.objects('42').out().groupCount().unfold()"}},
      {.name = "identity",
       .bind = BindIdentity,
       .description = {"", "Changes nothing.", "g.objects('42').union(identity(), out())"}},
      {.name = "barrier",
       .bind = BindBarrier,
       .description = {"|size",
                       "Changes nothing, since the planner decides where to merge equal "
                       "traversers.",
                       "g.objects('42').out().barrier().in().count()"},
       .most_arguments = 1},
      {.name = "map",
       .bind = BindMap,
       .description = {"traversal", "The traversal's first result, for each traverser.",
                       "g.objects().map(out())"},
       .operands = Operands::kTraversal,
       .least_arguments = 1,
       .most_arguments = 1},
  };
  return kSteps;
}

}  // namespace pastdb::planner
