// What the map draws for a result, which follows from its columns.
import { median } from "d3-array";

import { countOf, formatMetres, formatMillis, formatNumber, formatTime } from "../format";
import { MOST_PATHS } from "../limits";
import type { Place } from "../result/places";
import type { Result } from "../result/result";
import { column } from "../result/table";
import { millisOf, textIf, textOf } from "../server/values";
import type { Space } from "../space";
import { type Figure, figuresOf } from "./figures";

export interface Dot {
  place: Place;
  /** The first row at this place. */
  row: number;
  weight: number;
}

/** In time order. */
export interface Path {
  object: string;
  places: Place[];
  rows: number[];
  /** For each place, whether the object had been unseen for unusually long. */
  followsGap: boolean[];
}

export interface Link {
  from: Place;
  to: Place;
  row: number;
  weight: number;
}

export interface Scene {
  kind: "trace" | "clones" | "flows" | "encounters" | "figures" | "places";
  dots: Dot[];
  paths: Path[];
  links: Link[];
  figures?: Figure[];
  /** The column that the weights of the dots and figures come from. Without one, the weights count rows. */
  measure?: string;
}

const MEASURES = ["value", "count", "visits"];
const WAITS_TO_SAMPLE = 1000;
const USUAL_WAITS_IN_A_GAP = 30;

function weightsOf(result: Result, measure: string | undefined): (row: number) => number {
  const cellOf = column(result, measure ?? "");
  return (row) => (measure === undefined ? 1 : Math.max(Number(cellOf(row)) || 0, 0));
}

function dotsOf(result: Result, measure: string | undefined, placesInRow: number): Dot[] {
  const weightOf = weightsOf(result, measure);
  const dots = new Map<Place, Dot>();
  result.places.forEach((places, row) => {
    const weight = weightOf(row);
    for (const place of places.slice(0, placesInRow)) {
      const dot = dots.get(place);
      if (dot === undefined) dots.set(place, { place, row, weight });
      else dot.weight += weight;
    }
  });
  return [...dots.values()];
}

function pathOf({ times, places }: Result, object: string, rows: number[]): Path {
  const timeOf = (row = -1) => times[row] ?? NaN;
  rows.sort((a, b) => timeOf(a) - timeOf(b));
  const waits = rows.map((row, i) => timeOf(row) - timeOf(rows[i - 1]));
  const stride = Math.ceil(waits.length / WAITS_TO_SAMPLE);
  const usualWait = median(waits.filter((wait, i) => wait > 0 && i % stride === 0)) ?? Infinity;
  const followsGap = waits.map((wait) => wait > USUAL_WAITS_IN_A_GAP * usualWait);
  return { object, rows, followsGap, places: rows.flatMap((row) => places[row] ?? []) };
}

/** Empty if there are too many objects. */
export function pathsOf(result: Result): Path[] {
  const object = column(result, "object");
  const rowsOf = new Map<string, number[]>();
  for (let row = 0; row < result.times.length && rowsOf.size <= MOST_PATHS; ++row) {
    const key = textIf("object", object(row));
    if (key === undefined || result.places[row]?.length !== 1) continue;
    if (!rowsOf.has(key)) rowsOf.set(key, []);
    rowsOf.get(key)?.push(row);
  }
  if (rowsOf.size > MOST_PATHS) return [];
  return [...rowsOf].map(([key, rows]) => pathOf(result, key, rows));
}

function linksOf(result: Result): Link[] {
  const trips = column(result, "trips");
  return result.places.flatMap(([from, to], row) =>
    from && to ? [{ from, to, row, weight: Number(trips(row) ?? 1) }] : [],
  );
}

export function sceneOf(result: Result, space: Space): Scene {
  const has = (...names: string[]) => names.every((name) => result.columns.includes(name));
  if (has("from", "to", "fromTime", "toTime") || has("from", "to", "trips")) {
    const dots = dotsOf(result, has("trips") ? "trips" : undefined, 2);
    return { kind: has("trips") ? "flows" : "clones", dots, paths: [], links: linksOf(result) };
  }
  if (has("location", "otherLocation"))
    return { kind: "encounters", dots: dotsOf(result, undefined, 1), paths: [], links: [] };
  const isNumber = (name: string) => typeof column(result, name)(0) === "number";
  const measure = MEASURES.find(isNumber);
  const dots = dotsOf(result, measure, Infinity);
  const total = measure ?? result.columns.findLast(isNumber);
  const figures = figuresOf(result, space, weightsOf(result, total));
  if (figures.length > 0)
    return { kind: "figures", dots, paths: [], links: [], figures, measure: total };
  const paths = pathsOf(result);
  const moves = paths.some(({ places }) => places.some((place) => place !== places[0]));
  return { kind: moves ? "trace" : "places", dots, paths: moves ? paths : [], links: [], measure };
}

/** What to write on a clone's or a flow's line. */
export function captionOfLink(result: Result, row: number): string[] {
  const cell = (name: string) => column(result, name)(row);
  if (cell("trips") !== undefined) return [countOf(Number(cell("trips")), "trip")];
  const [speed, metres] = [cell("speed"), cell("distance")];
  const gap = Math.abs(millisOf(cell("toTime")) - millisOf(cell("fromTime")));
  const who = textOf(cell("object"));
  if (typeof metres !== "number") return [who];
  const distance = formatMetres(metres);
  if (gap === 0) return ["At the same instant", `${who}, ${distance} apart`];
  const trip = `${who}, ${distance}${Number.isNaN(gap) ? "" : ` in ${formatMillis(gap)}`}`;
  return typeof speed === "number" ? [`${formatNumber(speed)} km/h`, trip] : [trip];
}

/** What to write beside a row's first two places: the key, and the row's time or times there. */
export function captionsOfPlaces(result: Result, row: number): Map<Place, string[]> {
  const times = (result.rows[row] ?? []).map(millisOf).filter((time) => !Number.isNaN(time));
  const captions = new Map<Place, string[]>();
  result.places[row]?.slice(0, 2).forEach((place, i) => {
    const time = times.slice(i, i + 1).map(formatTime);
    captions.set(place, [...(captions.get(place) ?? [place.key]), ...time]);
  });
  return captions;
}
