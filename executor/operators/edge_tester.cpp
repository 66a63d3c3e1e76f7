#include "executor/operators/edge_tester.h"

#include <algorithm>
#include <functional>
#include <numeric>

#include "executor/operators/nested.h"
#include "executor/reading/only.h"
#include "storage/base/integer_codec.h"

namespace pastdb::executor {
namespace {

Column ColumnOfRows(Type type, std::span<const std::uint64_t> words, Rows rows) {
  Buffer<std::uint64_t> taken(rows.size());
  std::ranges::transform(rows, taken.begin(), [&](RowIndex row) { return words[row]; });
  return {type, std::move(taken)};
}

const planner::Has* OnlyComparisonOf(const planner::EdgeTest& test) {
  const auto* has = test.traversal.size() == 1 ? test.traversal[0].If<planner::Has>() : nullptr;
  return has != nullptr && has->predicate && has->by.kind == planner::Selector::Kind::kProperty
             ? has
             : nullptr;
}

const planner::Box* OnlyBoxOf(const planner::EdgeTest& test) {
  const auto* within =
      test.traversal.size() == 1 ? test.traversal[0].If<planner::Within>() : nullptr;
  return within == nullptr ? nullptr : std::get_if<planner::Box>(&within->area);
}

bool TestReads(const planner::EdgeTest& test, std::string_view field) {
  return !test.fields || std::ranges::count(*test.fields, field) > 0;
}

// The end of the edge that the test reads, if it reads nothing else.
std::optional<Label> OnlyEndReadBy(const planner::EdgeTest& test,
                                   const storage::Snapshot& snapshot) {
  if (TestReads(test, "time") || TestReads(test, "object") == TestReads(test, "location") ||
      !PropertiesAmong(test.fields, snapshot).empty())
    return std::nullopt;
  return TestReads(test, "object") ? Label::kObject : Label::kLocation;
}

}  // namespace

std::vector<storage::PropertyId> PropertiesAmong(const planner::FieldNames& fields,
                                                 const storage::Snapshot& snapshot) {
  const std::vector<std::string>& names = snapshot.contents().totals.edge_properties;
  std::vector<storage::PropertyId> ids;
  for (storage::PropertyId id = 0; id < names.size(); ++id) {
    if (names[id].empty()) continue;
    if (!fields || std::ranges::count(*fields, names[id]) > 0) ids.push_back(id);
  }
  return ids;
}

Batch BatchOfEdges(const storage::Edges& edges, std::size_t first, Rows rows,
                   std::span<const storage::PropertyId> properties, std::span<const Column> cells,
                   const storage::Snapshot& snapshot) {
  Batch batch{Shape::kEdges};
  const auto add = [&](const char* name, Type type, std::span<const std::uint64_t> words) {
    batch.fields.push_back({name, ColumnOfRows(type, words.subspan(first), rows)});
  };
  add("object", Type::kObject, edges.objects);
  add("time", Type::kTime, storage::AsWords(edges.times));
  add("location", Type::kLocation, edges.locations);
  const std::vector<std::string>& names = snapshot.contents().totals.edge_properties;
  for (std::size_t i = 0; i < properties.size(); ++i)
    batch.fields.push_back({names[properties[i]], cells[i].Take(rows)});
  return batch;
}

std::unique_ptr<storage::EdgeFilter> FilterOfOnly(Context& context) {
  return context.only().empty() ? nullptr : std::make_unique<EdgeTester>(context.only(), context);
}

bool OnlyTestsVertices(const Context& context, Label label) {
  return !context.only().empty() &&
         std::ranges::all_of(context.only(), [&](const planner::EdgeTest& test) {
           return OnlyEndReadBy(test, context.snapshot()) == label;
         });
}

Buffer<std::uint8_t> VerticesPassingOnly(Context& context, Label label, const Column& vertices) {
  Buffer<std::uint8_t> flags(vertices.size());
  for (std::size_t row = 0; row < flags.size(); ++row)
    flags[row] = vertices.type(row) == VertexType(label) ? 1 : 0;
  // An edge for each vertex. The tests read no other part of it.
  const Buffer<VertexId> ids(vertices.words().begin(), vertices.words().end());
  const storage::Edges edges{ids, Buffer<Micros>(ids.size(), 0), ids};
  for (const planner::EdgeTest& test : context.only()) {
    const Buffer<RowIndex> rows = storage::FlaggedRows(flags);
    const Batch batch = BatchOfEdges(edges, 0, rows, {}, {}, context.snapshot());
    for (const RowIndex row : SplitBy(test.traversal, batch, context).failed) flags[rows[row]] = 0;
  }
  return flags;
}

EdgeTester::EdgeTester(std::span<const planner::EdgeTest> tests, Context& context)
    : context_(context), reservation_(context) {
  const std::vector<std::string>& names = context.snapshot().contents().totals.edge_properties;
  for (const planner::EdgeTest& test : tests) {
    const std::vector<storage::PropertyId> own = PropertiesAmong(test.fields, context.snapshot());
    for (const storage::PropertyId id : own) {
      if (std::ranges::count(properties_, id) == 0) properties_.push_back(id);
    }
    reads_objects_ |= TestReads(test, "object");

    Part& part = parts_.emplace_back(Part{&test});
    part.end = OnlyEndReadBy(test, context.snapshot());
    if (const planner::Box* box = OnlyBoxOf(test)) part.box = RawBox::Of(context.space(), *box);
    const planner::Has* has = OnlyComparisonOf(test);
    if (has == nullptr) continue;
    if (!own.empty() && names[own.front()] == has->by.property)
      part.column = std::ranges::find(properties_, own.front()) - properties_.begin();
    if (part.column || has->by.property == "time") {
      part.matcher = context.Shared<Matcher>(
          test.traversal[0].id, [&] { return std::make_shared<Matcher>(*has->predicate); });
    }
  }
}

Buffer<std::uint8_t> EdgeTester::Flags(const storage::Edges& edges) {
  Buffer<std::uint8_t> passes(edges.size());
  Test(edges, 0, std::span(edges.properties).last(properties_.size()), passes);
  return passes;
}

void EdgeTester::Test(const storage::Edges& edges, std::size_t first, std::span<const Column> cells,
                      std::span<std::uint8_t> passes) {
  context_.CheckAlive();
  std::ranges::fill(passes, 1);
  const Tested tested{edges, first, cells, passes};
  const auto places = std::span(edges.locations).subspan(first, passes.size());
  for (Part& part : parts_) {
    if (part.matcher != nullptr && part.column) {
      part.matcher->Unflag(cells[*part.column], passes);
    } else if (part.matcher != nullptr) {
      const auto times = storage::AsWords(edges.times).subspan(first, passes.size());
      part.matcher->Unflag({Type::kTime, {times.begin(), times.end()}}, passes);
    } else if (part.box && IsRawPoint(std::accumulate(places.begin(), places.end(), kRawPointBit,
                                                      std::bit_and()))) {
      const RawBox box = *part.box;
      for (std::size_t i = 0; i < passes.size(); ++i) passes[i] &= box.Covers(places[i]) ? 1 : 0;
    } else if (part.end) {
      TestByVertex(part, tested);
    } else {
      for (const RowIndex row : Failing(part, tested, storage::FlaggedRows(passes)))
        passes[row] = 0;
    }
  }
}

void EdgeTester::TestByVertex(Part& part, const Tested& tested) {
  const std::span<const VertexId> ids =
      std::span(part.end == Label::kObject ? tested.edges.objects : tested.edges.locations)
          .subspan(tested.first, tested.passes.size());
  const Buffer<RowIndex> rows = storage::FlaggedRows(tested.passes);
  // Raw points seldom come twice.
  if (part.end == Label::kLocation && std::ranges::any_of(ids, IsRawPoint)) {
    for (const RowIndex row : Failing(part, tested, rows)) tested.passes[row] = 0;
    return;
  }

  const Buffer<RowIndex> numbers =
      part.vertices.NumbersOf({VertexType(*part.end), {ids.begin(), ids.end()}}, rows);
  if (const std::size_t known = part.verdicts.size(); part.vertices.size() > known) {
    Buffer<RowIndex> firsts;  // The first edge of each vertex that has no verdict.
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (numbers[i] == known + firsts.size()) firsts.push_back(rows[i]);
    }
    part.verdicts.resize(part.vertices.size(), 1);
    for (const RowIndex row : Failing(part, tested, firsts))
      part.verdicts[known + (std::ranges::lower_bound(firsts, row) - firsts.begin())] = 0;
  }
  std::uint8_t* const passes = tested.passes.data();
  const std::uint8_t* const verdicts = part.verdicts.data();
  for (std::size_t i = 0; i < rows.size(); ++i) passes[rows[i]] = verdicts[numbers[i]];

  if (!reservation_.TryGrowTo(parts_.size() * part.vertices.MemoryBytes())) {
    part.vertices = Distinct();
    part.verdicts = Buffer<std::uint8_t>();
  }
}

Buffer<RowIndex> EdgeTester::Failing(const Part& part, const Tested& tested, Rows rows) {
  const planner::Pipeline& test = part.test->traversal;
  const bool tests_place = test.size() == 1 && test.front().Is<planner::Within>();
  const Batch batch =
      tests_place
          ? Batch::OfValues(ColumnOfRows(
                Type::kLocation, std::span(tested.edges.locations).subspan(tested.first), rows))
          : BatchOfEdges(tested.edges, tested.first, rows, properties_, tested.cells,
                         context_.snapshot());
  Buffer<RowIndex> failed = SplitBy(test, batch, context_).failed;
  for (RowIndex& row : failed) row = rows[row];
  return failed;
}

}  // namespace pastdb::executor
