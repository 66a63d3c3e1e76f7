import { MOST_COLUMNS } from "../limits";
import { type Cell, entriesOf, kindOf, textOf, type Value } from "../server/values";

export type Row = Cell[];

export interface Table {
  columns: string[];
  rows: Row[];
}

/** Vertices and times name their column, so that the map and the timeline find them. */
function nameFor(cells: Cell[], otherwise: string): string {
  const kind = kindOf(cells[0]);
  const isTelling = ["object", "location", "time"].includes(kind);
  return isTelling && cells.every((cell) => kindOf(cell) === kind) ? kind : otherwise;
}

function tableOfValues(values: Value[]): Table {
  return { columns: [nameFor(values, "value")], rows: values.map((value) => [value]) };
}

function tableOfEntries(entries: [Value, Value][]): Table {
  const keys = entries.map(([key]) => key);
  return { columns: [nameFor(keys, "key"), "value"], rows: entries };
}

/** Whether the keys are data, as from groupCount(), and not the names of fields. */
function areEntries(maps: [Value, Value][][]): boolean {
  const [first = [], second] = maps;
  if (second !== undefined) {
    const name = textOf(first[0]?.[0]);
    return maps.every((map) => map.length === 1) && maps.some((it) => textOf(it[0]?.[0]) !== name);
  }
  return (
    first.some(([key]) => typeof key !== "string") ||
    new Set(first.map(([, value]) => kindOf(value))).size <= 1
  );
}

/** `areRows` says that the keys of any maps are known to be field names. */
export function tableOf(results: Value[], areRows: boolean): Table {
  if (results.some((result) => kindOf(result) !== "map")) return tableOfValues(results);
  const maps = results.map(entriesOf);
  if (!areRows && areEntries(maps)) return tableOfEntries(maps.flat());
  const positions = new Map<string, number>();
  const rows: Row[] = [];
  for (const map of maps) {
    const row: Row = [];
    for (const [key, value] of map) {
      const name = textOf(key);
      const position = positions.get(name) ?? positions.size;
      positions.set(name, position);
      row[position] = value;
    }
    if (positions.size > MOST_COLUMNS) return tableOfValues(results);
    rows.push(row);
  }
  return { columns: [...positions.keys()], rows };
}

/** Returns a reader of one column, which gives undefined if there is no such column. */
export function column(table: Table, name: string): (row: number) => Cell {
  const position = table.columns.indexOf(name);
  return (row) => table.rows[row]?.[position];
}
