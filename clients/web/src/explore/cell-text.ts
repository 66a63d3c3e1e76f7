import { type Cell, kindOf, textOf } from "../server/values";

/** More would not be seen in a cell, and would slow the page. */
const MOST_LETTERS = 2000;

/** In m and km/h, as the steps work them out. Their further digits say nothing. */
const ROUGH_COLUMNS = ["distance", "speed"];

/** With doubles to ten digits, and what cannot be seen as escapes. Downloads are exact. */
export function shownText(cell: Cell, column = ""): string {
  if (typeof cell === "number" && cell >= 100 && ROUGH_COLUMNS.includes(column))
    return cell.toFixed(0);
  if (typeof cell === "number" && !Number.isInteger(cell))
    return String(Number(cell.toPrecision(ROUGH_COLUMNS.includes(column) ? 3 : 10)));
  const text = textOf(cell);
  if (kindOf(cell) === "time") return text.replace("T", " ").replace("Z", "");
  return (text.length > MOST_LETTERS ? `${text.slice(0, MOST_LETTERS)}…` : text).replace(
    /[\p{Cc}\p{Bidi_Control}]/gu,
    (unseen) => `\\u${unseen.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
