import { create } from "@bufbuild/protobuf";

import { checkedInteger, checkedText, isInteger, isPlainObject, shown } from "./checks.js";
import { InputError } from "./errors.js";
import * as wire from "./generated/pastdb_pb.js";
import { PARAMETER_DEPTH } from "./limits.js";
import { checkedMicros } from "./time.js";

/** Plain assignment to `__proto__` would drop the field, or change the object's prototype. */
export function setField<T>(object: Record<string, T>, name: string, value: T): void {
  if (name === "__proto__") {
    Object.defineProperty(object, name, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
  } else {
    object[name] = value;
  }
}

function wireKind(value: unknown, name: string, depth: number): wire.Value["kind"] {
  if (value === null) return { case: undefined };
  if (typeof value === "boolean") return { case: "boolean", value };
  if (typeof value === "string") return { case: "text", value: checkedText(value) };
  if (typeof value === "bigint") return { case: "integer", value: checkedInteger(value) };
  if (typeof value === "number") {
    return isInteger(value) ? { case: "integer", value: BigInt(value) } : { case: "real", value };
  }
  if (value instanceof Date) return { case: "time", value: checkedMicros(value) };

  if (depth === PARAMETER_DEPTH) {
    throw new InputError(
      `the parameter ${shown(name)} is nested more than ${PARAMETER_DEPTH} deep; flatten it`,
      {
        code: "tooLarge",
      },
    );
  }
  const each = (items: Iterable<unknown>) =>
    Array.from(items, (item) =>
      create(wire.ValueSchema, { kind: wireKind(item, name, depth + 1) }),
    );
  if (Array.isArray(value))
    return { case: "list", value: create(wire.Value_ListSchema, { items: each(value) }) };
  const map = isPlainObject(value) ? new Map(Object.entries(value)) : value;
  if (map instanceof Map) {
    return {
      case: "map",
      value: create(wire.Value_MapSchema, { keys: each(map.keys()), values: each(map.values()) }),
    };
  }
  throw new InputError(
    `the parameter ${shown(name)} holds ${shown(value)}; ` +
      "give null, a boolean, a number, a bigint, text, a Date, an array, a Map or a plain object",
  );
}

export function wireQuery(text: unknown, parameters: unknown): wire.Query {
  if (typeof text !== "string") throw new InputError(`a query must be text, but is ${shown(text)}`);
  if (!isPlainObject(parameters)) {
    throw new InputError("the parameters must be a plain object, such as { plate: '42' }");
  }
  const query = create(wire.QuerySchema, { text: checkedText(text) });
  for (const [name, value] of Object.entries(parameters)) {
    setField(query.parameters, name, create(wire.ValueSchema, { kind: wireKind(value, name, 0) }));
  }
  return query;
}
