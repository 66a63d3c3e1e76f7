import { Menu } from "../parts/menu";
import type { Loaded } from "../parts/use-loaded";
import type { Lead } from "../query/leads";
import { Starters } from "./starters";

const RUN_KEYS = navigator.userAgent.includes("Mac") ? "⌘ Enter" : "Ctrl Enter";

interface Props {
  isRunning: boolean;
  starters: Loaded<Lead[]>;
  past: { queries: string[]; clear: () => void };
  onRun: () => void;
  onCancel: () => void;
  onOpen: (query: string) => void;
}

export function Toolbar({ isRunning, starters, past, onRun, onCancel, onOpen }: Props) {
  return (
    <div class="toolbar">
      <button class="primary" onClick={onRun}>
        Run <kbd aria-hidden="true">{RUN_KEYS}</kbd>
      </button>
      {isRunning && (
        <button onClick={onCancel}>
          Cancel <kbd aria-hidden="true">Esc</kbd>
        </button>
      )}
      <span class="spacer" />
      <Menu label="Starters">
        <Starters starters={starters} onOpen={onOpen} />
      </Menu>
      <Menu label="History">
        <div class="choices">
          {past.queries.map((query) => (
            <button onClick={() => onOpen(query)}>
              <code>{query}</code>
            </button>
          ))}
        </div>
        {past.queries.length === 0 ? (
          <p>The queries that you run are kept here, in this browser.</p>
        ) : (
          <button onClick={past.clear}>Clear the history</button>
        )}
      </Menu>
    </div>
  );
}
