import type { Time } from "./time.js";

/** A result, or part of one. An integer is a bigint only if a number cannot hold it exactly. */
export type Value =
  null | boolean | number | bigint | string | Time | Value[] | Map<Value, Value> | Row;

export interface Row {
  [name: string]: Value;
}

export type Parameter =
  | null
  | boolean
  | number
  | bigint
  | string
  | Date
  | readonly Parameter[]
  | ReadonlyMap<Parameter, Parameter>
  | { readonly [name: string]: Parameter };

/** An integer stands for its decimal text. */
export type Key = string | number | bigint;

/** A property that is null or undefined is absent. */
export type Properties = Readonly<
  Record<string, string | number | bigint | boolean | Date | null | undefined>
>;

/** It needs `location`, or `lat` and `lon`, or all three. */
export interface Edge {
  object: Key;
  /** Text is ISO 8601, and UTC unless it has an offset. */
  time: Date | string;
  location?: Key | null | undefined;
  lat?: number | null | undefined;
  lon?: number | null | undefined;
  properties?: Properties | undefined;
}

export interface ObjectVertex {
  key: Key;
  properties?: Properties | undefined;
}

export interface LocationVertex {
  key: Key;
  lat?: number | null | undefined;
  lon?: number | null | undefined;
  properties?: Properties | undefined;
}

/** A row that was not stored. It can be given to a writer again. */
export type RefusedRow =
  | ({ kind: "edge" } & Edge)
  | ({ kind: "object" } & ObjectVertex)
  | ({ kind: "location" } & LocationVertex);
