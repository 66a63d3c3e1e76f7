import { useEffect, useState } from "preact/hooks";

import type { Database } from "../database";
import { Message } from "../parts/message";
import type { Loaded } from "../parts/use-loaded";
import type { Lead } from "../query/leads";
import { messageOf, ServerError } from "../server/server";
import { ResultPane } from "./result-pane";
import { Starters } from "./starters";
import { isWrite, type Run } from "./use-runner";

/** The previous result stays visible for this long, so that fast queries do not flicker. */
const SPINNER_DELAY_MILLIS = 300;

const WHOLE_OR_NOT = "Its changes are stored whole or not at all, so look before you run it again.";

interface Props {
  database: Database;
  run: Run;
  starters: Loaded<Lead[]>;
  selected?: number;
  onSelect: (row?: number) => void;
  onOpen: (query: string) => void;
}

/** The error text without its caret lines, since the editor underlines the place. */
export function reasonOf(error: unknown): string {
  const lines = messageOf(error).split("\n");
  const isMarked = error instanceof ServerError && error.span !== undefined;
  return (isMarked ? lines.slice(0, -2) : lines).join("\n");
}

/** The running time, in steps of SPINNER_DELAY_MILLIS, or 0 if no query is running. */
function useMillisRunning(run: Run): number {
  const [clock, setClock] = useState({ run, millis: 0 });
  useEffect(() => {
    if (run.state !== "running") return undefined;
    const start = Date.now();
    const timer = setInterval(
      () => setClock({ run, millis: Date.now() - start }),
      SPINNER_DELAY_MILLIS,
    );
    return () => clearInterval(timer);
  }, [run]);
  return clock.run === run ? clock.millis : 0;
}

function Failure({ run }: { run: Run }) {
  if (run.state === "withheld") {
    return (
      <Message title="Not run: this query changes data" tone="warning">
        <p>Only the Run button writes. Read the query, and press Run if you mean it.</p>
      </Message>
    );
  }
  if (run.state === "cancelled") {
    return <Message title="Cancelled">{isWrite(run) && <p>{WHOLE_OR_NOT}</p>}</Message>;
  }
  return (
    <Message title="The query failed" tone="error">
      <p>{reasonOf(run.error)}</p>
    </Message>
  );
}

/** The result or error of the last query. */
export function Outcome({ run, starters, ...shared }: Props) {
  const millis = useMillisRunning(run);
  const content = () => {
    if (run.result !== undefined && millis === 0)
      return <ResultPane result={run.result} {...shared} />;
    if (run.state === "none") {
      return (
        <div class="welcome">
          <h2>Start with a question</h2>
          <Starters starters={starters} onOpen={shared.onOpen} />
        </div>
      );
    }
    if (run.state !== "running") return <Failure run={run} />;
    return (
      <Message title="Running…">
        <p aria-hidden="true">{millis >= 1000 && `${Math.floor(millis / 1000)} s so far`}</p>
      </Message>
    );
  };
  return (
    <section class="outcome" aria-label="Result" aria-busy={run.state === "running"}>
      {run.cutsWriteShort && (
        <div class="notices" role="alert">
          <p>
            <b>The write before this was cancelled.</b> {WHOLE_OR_NOT}
          </p>
        </div>
      )}
      {content()}
    </section>
  );
}
