import { create, fromBinary, type MessageInitShape, toBinary } from "@bufbuild/protobuf";

import { InputError } from "./errors.js";
import { RequestSchema, type Response, ResponseSchema } from "./generated/pastdb_pb.js";
import { GREETING_BYTES, REQUEST_BYTES, RESPONSE_BYTES } from "./limits.js";

export type RequestBody = NonNullable<MessageInitShape<typeof RequestSchema>["body"]>;

const LENGTH_BYTES = 4;

export function requestFrame(id: number, body: RequestBody): Buffer {
  const message = toBinary(RequestSchema, create(RequestSchema, { id, body }));
  const limit = body.case === "hello" ? GREETING_BYTES : REQUEST_BYTES;
  if (message.length > limit) {
    const what = body.case === "hello" ? "the user and password take" : "the request takes";
    throw new InputError(`${what} ${message.length} bytes, and the limit is ${limit}; send less`, {
      code: "tooLarge",
    });
  }
  const frame = Buffer.allocUnsafe(LENGTH_BYTES + message.length);
  frame.writeUInt32BE(message.length);
  frame.set(message, LENGTH_BYTES);
  return frame;
}

/** Turns bytes, however they are cut, into responses. */
export class ResponseReader {
  #chunks: Buffer[] = [];
  #held = 0;
  // Chunks are joined only once this much is held, so that a long frame is copied once.
  #needed = LENGTH_BYTES;

  /** Throws if the bytes are not pastdb's. */
  *read(chunk: Buffer): Generator<Response> {
    this.#chunks.push(chunk);
    this.#held += chunk.length;
    if (this.#held < this.#needed) return;

    let bytes = Buffer.concat(this.#chunks);
    for (;;) {
      const length = bytes.length < LENGTH_BYTES ? 0 : bytes.readUInt32BE();
      if (length > RESPONSE_BYTES) throw new RangeError(`a frame claims to have ${length} bytes`);
      this.#needed = LENGTH_BYTES + length;
      if (bytes.length < this.#needed) break;
      yield fromBinary(ResponseSchema, bytes.subarray(LENGTH_BYTES, this.#needed));
      bytes = bytes.subarray(this.#needed);
    }
    this.#chunks = [bytes];
    this.#held = bytes.length;
  }
}
