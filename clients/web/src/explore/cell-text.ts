import { type Cell, kindOf, textOf } from "../server/values";

/** More would not be seen in a cell, and would slow the page. */
const MOST_LETTERS = 2000;

/** The distance and speed columns of clones() and encounters(), whose extra digits are noise. */
export function roughColumnsOf(columns: string[]): string[] {
  const isFromThem = columns.includes("fromTime") || columns.includes("otherTime");
  return isFromThem ? ["distance", "speed"] : [];
}

/** Rounds doubles to ten digits and escapes invisible characters. Downloads stay exact. */
export function shownText(cell: Cell, isRough = false): string {
  if (typeof cell === "number" && cell >= 100 && isRough) return cell.toFixed(0);
  if (typeof cell === "number" && !Number.isInteger(cell))
    return String(Number(cell.toPrecision(isRough ? 3 : 10)));
  const text = textOf(cell);
  if (kindOf(cell) === "time") return text.replace("T", " ").replace("Z", "");
  return (text.length > MOST_LETTERS ? `${text.slice(0, MOST_LETTERS)}…` : text).replace(
    /[\p{Cc}\p{Bidi_Control}]/gu,
    (unseen) => `\\u${unseen.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
