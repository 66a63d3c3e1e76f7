// Turns a caller's row into cells. A bad row is refused here, so that it does not cost a batch.
import { type Cell, CellType, WORD_BYTES } from "./cells.js";
import {
  checkedInteger,
  checkedText,
  checkFields,
  isInteger,
  isPlainObject,
  shown,
} from "./checks.js";
import { InputError } from "./errors.js";
import { KEY_BYTES, PROPERTY_NAMES, PROPERTY_TEXT_BYTES, ROW_BYTES } from "./limits.js";
import { checkedMicros, Time } from "./time.js";
import type { Edge, LocationVertex, ObjectVertex, RefusedRow } from "./types.js";

export type RowKind = RefusedRow["kind"];

/** The columns that are not properties. */
export const OWN_COLUMNS: Record<RowKind, readonly string[]> = {
  edge: ["object", "time", "location", "lat", "lon"],
  object: ["key"],
  location: ["key", "lat", "lon"],
};

const FIELDS: Record<RowKind, readonly string[]> = {
  edge: [...OWN_COLUMNS.edge, "properties"],
  object: [...OWN_COLUMNS.object, "properties"],
  location: [...OWN_COLUMNS.location, "properties"],
};

function isAbsent(value: unknown): value is null | undefined {
  return value === undefined || value === null;
}

function textCell(column: string, text: string): Cell {
  return { column, type: CellType.text, word: Buffer.byteLength(text), text: checkedText(text) };
}

function keyCell(column: string, key: unknown): Cell {
  const text = typeof key === "bigint" || Number.isSafeInteger(key) ? String(key) : key;
  const cell = typeof text === "string" ? textCell(column, text) : undefined;
  if (cell && cell.word > 0 && cell.word <= KEY_BYTES) return cell;
  throw new InputError(
    `'${column}' must be text of 1 to ${KEY_BYTES} bytes or an exact integer, but is ${shown(key)}`,
  );
}

function timeCell(column: string, time: unknown): Cell {
  const date = typeof time === "string" ? new Time(time) : time;
  if (date instanceof Date) return { column, type: CellType.time, word: checkedMicros(date) };
  throw new InputError(
    `'${column}' must be a Date, or text like '2024-03-01T08:30:00Z', but is ${shown(time)}`,
  );
}

function addPoint(cells: Cell[], lat: unknown, lon: unknown): void {
  if (isAbsent(lat) && isAbsent(lon)) return;
  if (!(
    typeof lat === "number" &&
    typeof lon === "number" &&
    Math.abs(lat) <= 90 &&
    Math.abs(lon) <= 180
  )) {
    throw new InputError(
      `'lat' must be a number from -90 to 90 and 'lon' from -180 to 180, but they are ${shown(lat)} and ${shown(lon)}`,
    );
  }
  cells.push(
    { column: "lat", type: CellType.double, word: lat },
    { column: "lon", type: CellType.double, word: lon },
  );
}

function propertyCell(column: string, value: unknown): Cell {
  if (typeof value === "boolean") return { column, type: CellType.boolean, word: value ? 1n : 0n };
  if (typeof value === "bigint")
    return { column, type: CellType.integer, word: checkedInteger(value) };
  if (typeof value === "number" && isInteger(value))
    return { column, type: CellType.integer, word: BigInt(value) };
  if (typeof value === "number" && Number.isFinite(value))
    return { column, type: CellType.double, word: value };
  if (value instanceof Date) return timeCell(column, value);
  if (typeof value !== "string") {
    throw new InputError(
      `the property ${shown(column)} must be text, a finite number, a bigint, a boolean or a Date, but is ${shown(value)}`,
    );
  }
  const cell = textCell(column, value);
  if (cell.word <= PROPERTY_TEXT_BYTES) return cell;
  throw new InputError(
    `the property ${shown(column)} is longer than ${PROPERTY_TEXT_BYTES} bytes; shorten it`,
    {
      code: "tooLarge",
    },
  );
}

function addProperties(cells: Cell[], kind: RowKind, properties: unknown): void {
  if (isAbsent(properties)) return;
  if (!isPlainObject(properties)) {
    throw new InputError(`'properties' must be a plain object, but is ${shown(properties)}`);
  }
  let count = 0;
  let bytes = 0;
  for (const [name, value] of Object.entries(properties)) {
    const nameBytes = Buffer.byteLength(checkedText(name));
    if (
      nameBytes === 0 ||
      nameBytes > KEY_BYTES ||
      name.startsWith("~") ||
      OWN_COLUMNS[kind].includes(name)
    ) {
      throw new InputError(`a property cannot be called ${shown(name)}; give it another name`);
    }
    if (isAbsent(value)) continue;
    const cell = propertyCell(name, value);
    cells.push(cell);
    count += 1;
    bytes += nameBytes + WORD_BYTES + (cell.text === undefined ? 0 : Number(cell.word));
  }
  if (count > PROPERTY_NAMES || bytes > ROW_BYTES) {
    throw new InputError(
      `a row has ${count} properties in ${bytes} bytes; keep to ${PROPERTY_NAMES} properties and ${ROW_BYTES} bytes`,
      { code: "tooLarge" },
    );
  }
}

function checkRow(row: unknown, kind: RowKind, what: string): void {
  // A refused row has `kind` as well.
  const isTagged = isPlainObject(row) && row.kind === kind;
  checkFields(row, what, isTagged ? [...FIELDS[kind], "kind"] : FIELDS[kind]);
}

export function edgeCells(edge: Edge): Cell[] {
  checkRow(edge, "edge", "an edge");
  const cells = [keyCell("object", edge.object), timeCell("time", edge.time)];
  addPoint(cells, edge.lat, edge.lon);
  if (!isAbsent(edge.location)) cells.push(keyCell("location", edge.location));
  addProperties(cells, "edge", edge.properties);
  // The server checks `x` and `y`, since only it knows if they are coordinates.
  const hasXAndY = !isAbsent(edge.properties?.["x"]) && !isAbsent(edge.properties["y"]);
  if (isAbsent(edge.location) && isAbsent(edge.lat) && !hasXAndY) {
    throw new InputError(
      "an edge needs a location, or a lat and a lon, or on a plane the properties x and y",
    );
  }
  return cells;
}

export function objectCells(object: ObjectVertex): Cell[] {
  checkRow(object, "object", "an object");
  const cells = [keyCell("key", object.key)];
  addProperties(cells, "object", object.properties);
  return cells;
}

export function locationCells(location: LocationVertex): Cell[] {
  checkRow(location, "location", "a location");
  const cells = [keyCell("key", location.key)];
  addPoint(cells, location.lat, location.lon);
  addProperties(cells, "location", location.properties);
  return cells;
}
