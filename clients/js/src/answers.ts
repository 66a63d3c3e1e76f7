import {
  type ErrorCode,
  InputError,
  InternalError,
  OutcomeUnknownError,
  type PastdbError,
  RetryError,
} from "./errors.js";
import * as wire from "./generated/pastdb_pb.js";

/** A response to a request. */
export type Answer = wire.Response["body"];

export function endsRequest(answer: Answer): boolean {
  return answer.case !== "rows" && answer.case !== "effect" && answer.case !== "progress";
}

const CLASSES = new Map<wire.Error_Class, typeof PastdbError>([
  [wire.Error_Class.INPUT, InputError],
  [wire.Error_Class.RETRY, RetryError],
  [wire.Error_Class.OUTCOME_UNKNOWN, OutcomeUnknownError],
]);

const CODES = new Map<wire.Error_Code, ErrorCode>([
  [wire.Error_Code.TIMEOUT, "timeout"],
  [wire.Error_Code.CANCELLED, "cancelled"],
  [wire.Error_Code.UNAUTHENTICATED, "unauthenticated"],
  [wire.Error_Code.FORBIDDEN, "forbidden"],
  [wire.Error_Code.TOO_LARGE, "tooLarge"],
]);

export function errorOf({ errorClass, code, message, row }: wire.Error): PastdbError {
  const ErrorClass = CLASSES.get(errorClass) ?? InternalError;
  return new ErrorClass(message, {
    code: CODES.get(code) ?? "other",
    row: row === undefined ? undefined : Number(row),
  });
}

export function malformedAnswer(problem: string): InternalError {
  return new InternalError(`the server's answer is malformed: ${problem}; check that it is pastdb`);
}

/** Throws the error of a request that did not end well. */
export function doneOf(answer: Answer): wire.Done {
  if (answer.case === "done") return answer.value;
  throw answer.case === "error"
    ? errorOf(answer.value)
    : malformedAnswer("a request did not end in Done or Error");
}
