import { malformedAnswer } from "./answers.js";
import { CellType, WORD_BYTES } from "./cells.js";
import * as wire from "./generated/pastdb_pb.js";
import { Time } from "./time.js";
import type { Row, Value } from "./types.js";
import { setField } from "./values.js";

/** How to build a map: the keys of data may be of any type, but those of a plan or status are names. */
type MapMaker = (entries: [Value, Value][]) => Value;
const asMap: MapMaker = (entries) => new Map(entries);
const asRow: MapMaker = (entries) => Object.fromEntries(entries) as Row;

function integerOf(integer: bigint): number | bigint {
  const number = Number(integer);
  return Number.isSafeInteger(number) ? number : integer;
}

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Hands out the cells of a column's items or keys, so many at a time. */
function stretchesOf(
  column: wire.Column | undefined,
  makeMap: MapMaker,
): (count: number) => Value[] {
  const cells = column ? cellsOf(column, makeMap) : [];
  let at = 0;
  return (count) => {
    if (count > cells.length - at) throw malformedAnswer("a list or map lacks items");
    return cells.slice(at, (at += count)).map((cell) => cell ?? null);
  };
}

/** An absent cell is undefined. */
function cellsOf(column: wire.Column, makeMap: MapMaker): (Value | undefined)[] {
  const { types } = column;
  const words = new DataView(column.words.buffer, column.words.byteOffset, column.words.length);
  const text = asBuffer(column.text);
  let textAt = 0;
  const nextItems = stretchesOf(column.items, makeMap);
  const nextKeys = stretchesOf(column.keys, makeMap);

  const cellAt = (row: number): Value | undefined => {
    const at = row * WORD_BYTES;
    switch (types[types.length === 1 ? 0 : row]) {
      case CellType.absent:
        return undefined;
      case CellType.null:
        return null;
      case CellType.boolean:
        return words.getUint8(at) !== 0;
      case CellType.integer:
        return integerOf(words.getBigInt64(at, true));
      case CellType.double:
        return words.getFloat64(at, true);
      case CellType.time:
        return new Time(words.getBigInt64(at, true));
      case CellType.text:
        return text.toString("utf8", textAt, (textAt += words.getUint32(at, true)));
      case CellType.list:
        return nextItems(words.getUint32(at, true));
      case CellType.map: {
        const values = nextItems(words.getUint32(at, true));
        return makeMap(nextKeys(values.length).map((key, index) => [key, values[index] ?? null]));
      }
      default:
        throw malformedAnswer("a cell's type is missing or unknown");
    }
  };

  const cells = Array.from({ length: words.byteLength / WORD_BYTES }, (_, row) => cellAt(row));
  if (textAt !== text.length) throw malformedAnswer("a column's text does not fit its cells");
  return cells;
}

export function rowsOf(columns: wire.Column[]): Row[] {
  const rows = Array.from(
    { length: (columns[0]?.words.length ?? 0) / WORD_BYTES },
    (): Row => ({}),
  );
  for (const column of columns) {
    const cells = cellsOf(column, asMap);
    if (cells.length !== rows.length) throw malformedAnswer("columns differ in length");
    rows.forEach((row, index) => {
      const cell = cells[index];
      if (cell !== undefined) setField(row, column.name, cell);
    });
  }
  return rows;
}

export function resultsOf({ shape, columns }: wire.Rows): Value[] {
  if (shape === wire.Rows_Shape.MAPS || shape === wire.Rows_Shape.EDGES) return rowsOf(columns);
  if (!(shape in wire.Rows_Shape)) throw malformedAnswer("the shape of its rows is unknown");
  const makeMap = shape === wire.Rows_Shape.PLAN ? asRow : asMap;
  return columns[0] ? cellsOf(columns[0], makeMap).map((cell) => cell ?? null) : [];
}

export function statusOf(column: wire.Column | undefined): Row {
  if (column?.types[0] !== CellType.map) throw malformedAnswer("the status is not a map");
  return cellsOf(column, asRow)[0] as Row;
}
