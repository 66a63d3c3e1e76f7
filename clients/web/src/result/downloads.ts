import { type Cell, jsonOf, textOf } from "../server/values";
import type { Place } from "./places";
import type { Result } from "./result";

const STARTS_AS_FORMULA = /^(?:[\t\r]|\s*[=+\-@])/;
/** A signed number or a raw point's key is harmless in a spreadsheet. */
const IS_NUMBERS = /^[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?(?:,-?\d+\.\d+)?$/i;

function spreadsheetText(cell: Cell): string {
  const text = cell === null ? "" : textOf(cell);
  const safe = STARTS_AS_FORMULA.test(text) && !IS_NUMBERS.test(text) ? `'${text}` : text;
  // Some spreadsheets also split at a semicolon or a tab, and would run what follows it.
  return /[,;"\t\r\n]|^\s|\s$/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

export function csvOf({ columns, rows }: Result): string {
  const lines = [columns, ...rows].map((row) => columns.map((_, i) => spreadsheetText(row[i])));
  return lines.map((cells) => `${cells.join(",")}\n`).join("");
}

function pointOf(place?: Place) {
  return place === undefined ? null : { type: "Point", coordinates: [place.x, place.y] };
}

export function geoJsonOf({ columns, rows, places, geometries }: Result): string {
  const features = rows.map((row, index) => {
    const members = columns.flatMap((name, i) => (row[i] === undefined ? [] : [name, row[i]]));
    const geometry = JSON.stringify(geometries.get(index) ?? pointOf(places[index]?.[0]));
    return `{"type":"Feature","geometry":${geometry},"properties":${jsonOf(["map", ...members])}}`;
  });
  return `{"type":"FeatureCollection","features":[\n${features.join(",\n")}\n]}\n`;
}

export function download(name: string, type: string, text: string): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.download = name;
  link.click();
  URL.revokeObjectURL(link.href);
}
