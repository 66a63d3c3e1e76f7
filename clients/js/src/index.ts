export { connect } from "./database.js";
export type { ConnectOptions, Database } from "./database.js";
export {
  InputError,
  InternalError,
  OutcomeUnknownError,
  PastdbError,
  RetryError,
} from "./errors.js";
export type { ErrorCode } from "./errors.js";
export type { Progress, QueryOptions, Results } from "./results.js";
export { Time } from "./time.js";
export type {
  Edge,
  Key,
  LocationVertex,
  ObjectVertex,
  Parameter,
  Properties,
  RefusedRow,
  Row,
  Value,
} from "./types.js";
export type { Writer } from "./writer.js";
