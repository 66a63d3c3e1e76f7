// No step's name is followed by a quote. A text or a parameter that matches only costs a retry.
const WRITING_STEP = /\b(addV|addE|property|drop)\b(?!['"])/;

/** Tells the queries that must not be sent twice. */
export function mayWrite(text: string): boolean {
  return WRITING_STEP.test(text);
}
