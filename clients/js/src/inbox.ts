import type { Answer } from "./answers.js";
import type { PastdbError } from "./errors.js";

/** The answers to one request, kept for one reader. An inbox that nobody reads rejects nothing. */
export class Inbox {
  readonly #answers: Answer[] = [];
  #failure: PastdbError | undefined;
  #wake: (() => void) | undefined;

  constructor(readonly id: number) {}

  put(answer: Answer): void {
    this.#answers.push(answer);
    this.#wake?.();
  }

  /** The reader gets the failure after the answers that came before it. */
  fail(failure: PastdbError): void {
    this.#failure = failure;
    this.#wake?.();
  }

  async next(): Promise<Answer> {
    for (;;) {
      const answer = this.#answers.shift();
      if (answer) return answer;
      if (this.#failure) throw this.#failure;
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
  }
}
