// Checks on what callers pass, since those who use JavaScript have no compiler to do it.
import { inspect } from "node:util";

import { InputError } from "./errors.js";

/** A short form of any value, for a message. */
export function shown(value: unknown): string {
  return inspect(value, {
    depth: 0,
    maxStringLength: 60,
    maxArrayLength: 5,
    breakLength: Infinity,
  });
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Refuses any field but those named, which would otherwise be silently dropped. */
export function checkFields(given: unknown, what: string, names: readonly string[]): void {
  if (typeof given !== "object" || given === null) {
    throw new InputError(`${what} must be an object with the fields ${names.join(", ")}`);
  }
  for (const name of Object.keys(given)) {
    if (!names.includes(name)) {
      throw new InputError(
        `${what} cannot have ${shown(name)}; the fields are ${names.join(", ")}`,
      );
    }
  }
}

export function checkedTimeout(timeout: unknown): number {
  if (typeof timeout === "number" && timeout > 0) return timeout;
  throw new InputError(
    `a timeout must be a number of milliseconds above 0, but is ${shown(timeout)}`,
  );
}

/** UTF-8 has no form for half a surrogate pair, and replacing it could make two keys one. */
export function checkedText(text: string): string {
  if (!/\p{Surrogate}/u.test(text)) return text;
  throw new InputError(
    `the text ${shown(text)} has half a surrogate pair; cut text between characters`,
  );
}

export function checkedInteger(integer: bigint): bigint {
  if (BigInt.asIntN(64, integer) === integer) return integer;
  throw new InputError(
    `the integer ${integer} does not fit in 64 bits; give it as text or a number`,
  );
}

/** Whether a number goes to the server as an integer. Any other goes as a double. */
export function isInteger(number: number): boolean {
  return Number.isSafeInteger(number) && !Object.is(number, -0);
}
