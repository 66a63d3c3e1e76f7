import { create } from "@bufbuild/protobuf";

import { type Cell, WORD_BYTES } from "./cells.js";
import { ColumnBuilder } from "./column-builder.js";
import * as wire from "./generated/pastdb_pb.js";
import { BATCH_BYTES } from "./limits.js";
import type { RowKind } from "./row-checks.js";

const WIRE_KINDS = {
  edge: wire.Table_Kind.EDGES,
  object: wire.Table_Kind.OBJECTS,
  location: wire.Table_Kind.LOCATIONS,
};

/** Gathers rows of one kind into a batch. */
export class TableBuilder {
  readonly #columns = new Map<string, ColumnBuilder>();
  #rows = 0;
  #textBytes = 0;

  constructor(readonly kind: RowKind) {}

  /** False, with nothing added, if the row would overfill the batch. The first row always fits. */
  add(cells: Cell[]): boolean {
    let columns = this.#columns.size;
    let textBytes = this.#textBytes;
    for (const { column, word, text } of cells) {
      if (text !== undefined) textBytes += Number(word);
      if (this.#columns.has(column)) continue;
      columns += 1;
      textBytes += Buffer.byteLength(column);
    }
    // Every column has a type and a word for every row, whether or not the row uses it.
    if (this.#rows > 0 && textBytes + columns * (this.#rows + 1) * (1 + WORD_BYTES) > BATCH_BYTES)
      return false;

    for (const cell of cells) {
      let column = this.#columns.get(cell.column);
      if (!column) this.#columns.set(cell.column, (column = new ColumnBuilder()));
      column.set(this.#rows, cell);
    }
    this.#rows += 1;
    this.#textBytes = textBytes;
    return true;
  }

  finish(): wire.Table {
    const columns = Array.from(this.#columns, ([name, column]) => column.finish(name, this.#rows));
    return create(wire.TableSchema, { kind: WIRE_KINDS[this.kind], columns });
  }
}
