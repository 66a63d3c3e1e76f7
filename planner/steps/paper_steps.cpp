// The paper's four queries, and the steps that they start from.

#include "planner/steps/added_steps.h"

namespace pastdb::planner {
namespace {

using Kind = Stream::Kind;

template <Label kLabel>
void ReadKeys(const Binder& binder, const Step& step, Vertices& vertices) {
  if (step.arguments.empty()) return;
  auto& keys = vertices.keys.emplace();
  for (const parser::Expression* key : Flattened(step.arguments))
    keys.push_back({kLabel, binder.literals().Key(*key)});
  if (!vertices.labels.Has(kLabel)) keys.clear();  // A rewrite has taken in a hasLabel().
}

template <Label kLabel>
void BindVertices(Binder& binder, const Step& step) {
  const Vertices vertices{{kLabel == Label::kObject, kLabel == Label::kLocation}};
  binder.AddSource({binder.WithArguments(step, vertices, ReadKeys<kLabel>)},
                   Stream::Of(vertices.labels));
}

void BindTrace(Binder& binder, const Step& step) { AddTrace(binder, step, /*only_last=*/false); }

void BindSimilarity(Binder& binder, const Step& step) {
  RequireStoredObjects(binder, step);
  binder.AddAll({binder.WithArguments(step, Similarity{}, ReadOtherAndMeeting<Similarity>)},
                {Kind::kScalars});
}

void ReadSimilar(const Binder& binder, const Step& step, Similar& similar) {
  similar.meeting = ReadMeeting(binder, step, 0);
  ReadCount(binder, step, 2, similar.min_places);
}

void BindSimilar(Binder& binder, const Step& step) {
  RequireStoredObjects(binder, step);
  binder.AddAll({binder.WithArguments(step, Similar{}, ReadSimilar)},
                {Kind::kRows, {{"object", Type::kObject}, {"score", Type::kInteger}}});
}

void BindClones(Binder& binder, const Step& step) {
  RequireStoredObjects(binder, step);
  NoticeIfNoCoordinates(binder, step);
  const Clones clones{kDefaultCloneSpeed};
  binder.AddAll({binder.WithArguments(step, clones, ReadSpeedLimit<Clones>)},
                {Kind::kRows,
                 {{"object", Type::kObject},
                  {"from", Type::kLocation},
                  {"fromTime", Type::kTime},
                  {"to", Type::kLocation},
                  {"toTime", Type::kTime},
                  {"distance", Type::kDouble},
                  {"speed", Type::kDouble}}});
}

}  // namespace

std::span<const StepInfo> PaperSteps() {
  static const std::vector<StepInfo> kSteps{
      {.name = "objects",
       .bind = BindVertices<Label::kObject>,
       .description =
           {"KEY…",
            "Those objects, or with no key all of them. An unknown key gives a notice and no row.",
            "g.objects('42')"},
       .place = Place::kAnywhere,
       .most_arguments = kMany},
      {.name = "locations",
       .bind = BindVertices<Label::kLocation>,
       .description = {"KEY…",
                       "Those locations, or with no key all of them. An unknown key gives a notice "
                       "and no row.",
                       "g.locations('gate')"},
       .place = Place::kAnywhere,
       .most_arguments = kMany},
      {.name = "trace",
       .bind = BindTrace,
       .description = {"",
                       "`{object, time, location, lat, lon, …edge properties}` for each edge of an "
                       "object, by time, then location key.",
                       "g.objects('42').trace()"}},
      {.name = "similarity",
       .bind = BindSimilarity,
       .description = {"other, time, distance",
                       "The number of pairs of edges, one of each object, that meet: they are at "
                       "most `time` (by default `7h`) and `distance` (`100m`) apart.",
                       "g.objects('42').similarity('77', time: '7h', distance: '100m')"},
       .parameters = {"other", "time", "distance"},
       .least_arguments = 1},
      {.name = "similar",
       .bind = BindSimilar,
       .description =
           {"time, distance, minPlaces",
            "`{object, score}` for each other object whose `similarity` is above 0: "
            "highest first, then by key. The defaults are `7h` and `100m`. With `minPlaces`, only "
            "those met at that many of the object's locations: a convoy, not a neighbour.",
            "g.objects('42').similar(time: '7h', distance: '100m')"},
       .parameters = {"time", "distance", "minPlaces"}},
      {.name = "clones",
       .bind = BindClones,
       .description = {"speed, minDistance",
                       "A row for each object with two edges farther apart than both `minDistance` "
                       "(by default `0m`) and `speed` (`120km/h`) times their gap. It shows one "
                       "such pair: `{object, from, fromTime, to, toTime, distance, speed}`, in m "
                       "and km/h. `speed` is null when the gap is 0.",
                       "g.objects().clones(speed: '120km/h', minDistance: '2km')"},
       .parameters = {"speed", "minDistance"}},
  };
  return kSteps;
}

}  // namespace pastdb::planner
