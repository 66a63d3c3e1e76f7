import { shown } from "./checks.js";
import { InputError } from "./errors.js";
import { parseIsoTime } from "./iso-time.js";

const EARLIEST_MS = Date.parse("0001-01-01T00:00:00.000Z");
const LATEST_MS = Date.parse("9999-12-31T23:59:59.999Z");

/** A Date that also keeps the microseconds. Every time in a result is one. */
export class Time extends Date {
  /** From 0 to 999: how many microseconds it lies after `getTime()`. */
  readonly microsecond: number;

  /** A bigint is microseconds since 1970 and a number milliseconds. Text is ISO 8601, UTC by default. */
  constructor(value: Date | string | number | bigint) {
    const given = typeof value === "string" ? microsOfText(value) : value;
    if (typeof given === "bigint") {
      const microsecond = ((given % 1000n) + 1000n) % 1000n;
      super(Number((given - microsecond) / 1000n));
      this.microsecond = Number(microsecond);
    } else {
      super(given);
      this.microsecond = given instanceof Time ? given.microsecond : 0;
    }
  }

  /** Microseconds since 1970. */
  get micros(): bigint {
    return BigInt(this.getTime()) * 1000n + BigInt(this.microsecond);
  }

  /** Has six decimals where three would lose something. `JSON.stringify` uses it too. */
  override toISOString(): string {
    const text = super.toISOString();
    if (this.microsecond === 0) return text;
    return `${text.slice(0, -1)}${String(this.microsecond).padStart(3, "0")}Z`;
  }

  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return Number.isNaN(this.getTime()) ? "Invalid Date" : this.toISOString();
  }
}

function microsOfText(text: string): bigint {
  const micros = parseIsoTime(text);
  if (micros !== undefined) return micros;
  throw new InputError(`${shown(text)} is not a time; write it like '2024-03-01T08:30:00Z'`);
}

export function checkedMicros(date: Date): bigint {
  const ms = date.getTime();
  if (!(ms >= EARLIEST_MS && ms <= LATEST_MS)) {
    throw new InputError(`a time must lie in the years 1 to 9999, but is ${shown(date)}`);
  }
  return date instanceof Time ? date.micros : BigInt(ms) * 1000n;
}
