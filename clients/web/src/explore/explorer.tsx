import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";

import type { Database } from "../database";
import { Editor } from "../editor/editor";
import { MapPane } from "../map/map-pane";
import { useLoaded } from "../parts/use-loaded";
import { useHistory } from "../query/history";
import { loadStarters } from "../query/leads";
import { linkedQuery, linkTo, STATUS_LINK } from "../query/link";
import { type Shape, withoutShape, withShape } from "../query/shapes";
import { stepsOf } from "../query/steps";
import { type TimeWindow, withWindow } from "../query/window";
import type { Result } from "../result/result";
import { ServerError } from "../server/server";
import { Timeline } from "../timeline/timeline";
import { Outcome, reasonOf } from "./outcome";
import { Toolbar } from "./toolbar";
import { type RunOptions, useRunner } from "./use-runner";

/** The query that the timeline narrows if the editor is empty. */
const FIRST_EDGES = "g.E().limit(1000)";

interface Props {
  database: Database;
  theme: string;
  isShown: boolean;
  onQuery: (query: string) => void;
  onWritten: () => void;
}

export function Explorer({ database, theme, isShown, onQuery, onWritten }: Props) {
  const { server, session, space, status } = database;
  const { run, start, cancel } = useRunner(database);
  const { result } = run;
  const past = useHistory(session.user);
  const starters = useLoaded(() => loadStarters(server, space), [database.version]);

  const [selection, setSelection] = useState<{ result?: Result; row?: number }>({});
  const selected = selection.result === result ? selection.row : undefined;
  const select = (row?: number) => setSelection({ result, row });

  const open = (query: string, options?: RunOptions) => {
    editor.text = query;
    if (linkedQuery() !== query) history.pushState(null, "", linkTo(query));
    if (query.trim() !== "") past.add(query);
    onQuery(query);
    start(query, options);
  };
  const runTyped = () => open(editor.text, { mayWrite: true });
  const followLink = () => {
    const isNew = location.hash !== STATUS_LINK && linkedQuery() !== run.query;
    if (isNew) open(linkedQuery());
  };
  const latest = useRef({ runTyped, followLink });
  latest.current = { runTyped, followLink };

  const [editor] = useState(() => new Editor(server, () => latest.current.runTyped()));
  const editorHost = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const follow = () => latest.current.followLink();
    editorHost.current?.append(editor.element);
    editor.focus();
    follow();
    addEventListener("hashchange", follow);
    return () => {
      removeEventListener("hashchange", follow);
      editor.destroy();
    };
  }, []);
  useEffect(() => {
    const { error, query, state } = run;
    if (error instanceof ServerError && error.span) editor.mark(query, error.span, reasonOf(error));
    if (state === "done" && result?.writes) onWritten();
  }, [run]);

  const setShape = (shape?: Shape) => {
    const query = shape ? withShape(editor.text, shape, space) : withoutShape(editor.text);
    open(query ?? editor.text, { keepsView: shape !== undefined });
  };
  const setWindow = (window: TimeWindow) => {
    const hasQuery = stepsOf(editor.text).length > 0;
    open(withWindow(hasQuery ? editor.text : FIRST_EDGES, window), { keepsView: hasQuery });
  };
  return (
    <main
      class="explorer"
      hidden={!isShown}
      onKeyDown={(event) => event.key === "Escape" && !event.defaultPrevented && cancel()}
    >
      <section class="asking" aria-label="Query editor">
        <div class="editor" ref={editorHost} />
        <Toolbar
          isRunning={run.state === "running"}
          starters={starters}
          past={past}
          onRun={runTyped}
          onCancel={cancel}
          onOpen={open}
        />
      </section>
      <Outcome
        database={database}
        run={run}
        starters={starters}
        selected={selected}
        onSelect={select}
        onOpen={open}
      />
      <MapPane
        database={database}
        theme={theme}
        query={run.query}
        result={result}
        keepsView={run.keepsView ?? false}
        selected={selected}
        onSelect={select}
        onShape={setShape}
      />
      <Timeline
        status={status}
        query={run.query}
        result={result}
        selected={selected}
        onSelect={select}
        onWindow={setWindow}
      />
    </main>
  );
}
