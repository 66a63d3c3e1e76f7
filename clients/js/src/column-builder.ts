import { create } from "@bufbuild/protobuf";

import { type Cell, CellType, WORD_BYTES } from "./cells.js";
import * as wire from "./generated/pastdb_pb.js";

/** Takes cells by rising row. A row that gets none is absent, which is all zero bytes. */
export class ColumnBuilder {
  #types = new Uint8Array(0);
  #words = new DataView(new ArrayBuffer(0));
  #text = "";

  set(row: number, { type, word, text }: Cell): void {
    if (row >= this.#types.length) this.#resize(2 * (row + 1));
    this.#types[row] = type;
    const at = row * WORD_BYTES;
    if (typeof word === "bigint") this.#words.setBigInt64(at, word, true);
    else if (type === CellType.double) this.#words.setFloat64(at, word, true);
    else this.#words.setUint32(at, word, true);
    if (text !== undefined) this.#text += text;
  }

  finish(name: string, rows: number): wire.Column {
    this.#resize(rows);
    const types = this.#types;
    return create(wire.ColumnSchema, {
      name,
      types: types.every((type) => type === types[0]) ? types.slice(0, 1) : types,
      words: new Uint8Array(this.#words.buffer),
      text: Buffer.from(this.#text),
    });
  }

  #resize(rows: number): void {
    this.#types = resized(this.#types, rows);
    this.#words = new DataView(
      resized(new Uint8Array(this.#words.buffer), rows * WORD_BYTES).buffer,
    );
  }
}

function resized(bytes: Uint8Array, length: number): Uint8Array<ArrayBuffer> {
  const copy = new Uint8Array(length);
  copy.set(bytes.subarray(0, length));
  return copy;
}
