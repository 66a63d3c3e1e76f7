/** The types of a column's cells, as pastdb.proto numbers them. */
export const CellType = {
  absent: 0,
  null: 1,
  boolean: 2,
  integer: 3,
  double: 4,
  time: 5,
  text: 6,
  list: 9,
  map: 10,
} as const;

export const WORD_BYTES = 8;

/** A checked cell of a row to write. */
export interface Cell {
  column: string;
  type: number;
  /** A number for a double, and for the length of a text. */
  word: number | bigint;
  text?: string;
}
