import { KEYS_IN_A_LOOKUP, MOST_BACKDROP_PLACES } from "../limits";
import type { QueryOptions, Server } from "../server/server";
import { type Cell, itemsOf, textIf } from "../server/values";
import type { Point, Projected, Space } from "../space";
import { column, type Table, tableOf } from "./table";

/** A location with coordinates. Within one result there is one such object for each key. */
export interface Place extends Point, Projected {
  key: string;
}

function placeAt(key: string, x: Cell, y: Cell, space: Space): Place | undefined {
  if (typeof x !== "number" || typeof y !== "number" || !space.has({ x, y })) return undefined;
  const { u, v } = space.project({ x, y });
  return { key, x, y, u, v };
}

/** `locations` is a traversal. */
async function fetchPlaces(
  server: Server,
  space: Space,
  locations: string,
  options?: QueryOptions,
): Promise<Place[]> {
  const { xName, yName } = space;
  const shape = `project('key', 'x', 'y').by('key').by('${xName}').by('${yName}')`;
  const { results } = await server.query(`${locations}.has('${xName}').${shape}`, options);
  return tableOf(results, true).rows.flatMap(
    ([key, x, y]) => placeAt(key as string, x, y, space) ?? [],
  );
}

/** All of a database's places, or if there are too many, a sample that shows their extent. */
export async function loadBackdrop(server: Server, space: Space, locations: number) {
  const isWhole = locations <= MOST_BACKDROP_PLACES;
  const places = await fetchPlaces(
    server,
    space,
    isWhole ? "g.locations()" : "g.E().limit(2000).inV()",
  );
  return { drawn: isWhole ? places : [], extent: places };
}

function locationsIn(cells: Cell[], keys: string[] = []): string[] {
  for (const cell of cells) {
    const key = textIf("location", cell);
    if (key !== undefined) keys.push(key);
    else if (Array.isArray(cell) && cell[0] === "list") locationsIn(itemsOf(cell), keys);
  }
  return keys;
}

/** Each row's places, in column order. Missing coordinates are fetched from the server. */
export async function placesOfRows(
  table: Table,
  server: Server,
  space: Space,
  signal: AbortSignal,
): Promise<Place[][]> {
  const x = column(table, space.xName);
  const y = column(table, space.yName);
  const known = new Map<string, Place | undefined>();
  const keysOfRows = table.rows.map((cells, row) => {
    const keys = locationsIn(cells);
    const hasPoint = typeof x(row) === "number" && keys.length <= 1;
    if (hasPoint && keys.length === 0) keys.push(JSON.stringify([y(row), x(row)]).slice(1, -1));
    for (const key of keys) {
      if (known.get(key) === undefined)
        known.set(key, hasPoint ? placeAt(key, x(row), y(row), space) : undefined);
    }
    return keys;
  });
  const lacking = [...known.keys()].filter((key) => known.get(key) === undefined);
  for (let first = 0; first < lacking.length; first += KEYS_IN_A_LOOKUP) {
    const parameters = { wanted: lacking.slice(first, first + KEYS_IN_A_LOOKUP) };
    const places = await fetchPlaces(server, space, "g.locations(wanted)", { parameters, signal });
    for (const place of places) known.set(place.key, place);
  }
  return keysOfRows.map((keys) =>
    keys.map((key) => known.get(key)).filter((it) => it !== undefined),
  );
}
