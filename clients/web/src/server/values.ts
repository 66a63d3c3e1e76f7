/** As server/console/tagged_json.h describes them. */
export type Value =
  | null
  | boolean
  | number
  | string
  | [tag: "object" | "location" | "time" | "number", text: string]
  | Collection;

/** The items follow the tag. In a map they are keys and values in turn. */
interface Collection extends Array<Value> {
  0: "list" | "map";
}

/** A row may lack a field. */
export type Cell = Value | undefined;

export function kindOf(cell: Cell): string {
  if (cell === null) return "null";
  return Array.isArray(cell) ? cell[0] : typeof cell;
}

/** The key or the ISO text, if the cell is of that kind. */
export function textIf(kind: "object" | "location" | "time", cell: Cell): string | undefined {
  return Array.isArray(cell) && cell[0] === kind ? cell[1] : undefined;
}

/** Since 1970, or NaN if the cell is no time. */
export function millisOf(cell: Cell): number {
  return Date.parse(textIf("time", cell) ?? "");
}

/** Empty unless the cell is a list. */
export function itemsOf(cell: Cell): Value[] {
  return Array.isArray(cell) && cell[0] === "list" ? cell.slice(1) : [];
}

/** Empty unless the cell is a map. */
export function entriesOf(cell: Cell): [Value, Value][] {
  const entries: [Value, Value][] = [];
  if (!Array.isArray(cell) || cell[0] !== "map") return entries;
  for (let i = 1; i < cell.length; i += 2) entries.push([cell[i] ?? null, cell[i + 1] ?? null]);
  return entries;
}

/** What `--format jsonl` prints. */
export function jsonOf(value: Value): string {
  if (!Array.isArray(value)) return JSON.stringify(value);
  if (value[0] === "list") return `[${itemsOf(value).map(jsonOf).join(",")}]`;
  if (value[0] !== "map") {
    const isInteger = value[0] === "number" && Number.isFinite(Number(value[1]));
    return isInteger ? value[1] : JSON.stringify(value[1]);
  }
  const members = entriesOf(value).map(([key, item]) => {
    return `${JSON.stringify(textOf(key))}:${jsonOf(item)}`;
  });
  return `{${members.join(",")}}`;
}

/** A plain value's exact text, or a collection's JSON. */
export function textOf(cell: Cell): string {
  if (cell === undefined) return "";
  if (!Array.isArray(cell)) return String(cell);
  return cell[0] === "list" || cell[0] === "map" ? jsonOf(cell) : (cell[1] as string);
}
