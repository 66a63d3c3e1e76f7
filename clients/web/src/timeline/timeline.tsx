import { useEffect, useMemo, useState } from "preact/hooks";

import { IconButton } from "../parts/icon";
import { ALL_TIME, endAt, millisOfEnd, type TimeWindow, windowOf } from "../query/window";
import type { Result } from "../result/result";
import { column } from "../result/table";
import type { Status } from "../server/answers";
import { type Period, periodAround } from "./axis";
import { Chart } from "./chart";
import { Player } from "./player";

const NO_TIMES: number[] = [];

interface Props {
  status: Status;
  /** The query that was run last. */
  query: string;
  result?: Result;
  selected?: number;
  onSelect: (row?: number) => void;
  onWindow: (window: TimeWindow) => void;
}

function WindowForm(props: { window: TimeWindow; all: Period; onWindow: Props["onWindow"] }) {
  const { window, all, onWindow } = props;
  const [typed, setTyped] = useState(window);
  useEffect(() => setTyped(window), [window]);
  const field = (end: keyof TimeWindow, label: string) => (
    <input
      aria-label={label}
      placeholder={new Date(all[end]).toISOString().slice(0, 16)}
      spellcheck={false}
      value={typed[end]}
      onInput={({ currentTarget }) => setTyped({ ...typed, [end]: currentTarget.value })}
      onKeyDown={({ key }) => {
        if (key === "Enter") onWindow({ from: typed.from.trim(), to: typed.to.trim() });
      }}
    />
  );
  return (
    <div class="window-form">
      <span>From</span>
      {field("from", "From")}
      <span>to</span>
      {field("to", "To")}
      <span>UTC</span>
      <IconButton
        icon="cross"
        label="All time"
        disabled={window.from === "" && window.to === ""}
        onClick={() => onWindow(ALL_TIME)}
      />
    </div>
  );
}

export function Timeline({ status, query, result, selected, onSelect, onWindow }: Props) {
  const times = result?.times ?? NO_TIMES;
  const window = useMemo(() => windowOf(query), [query]);
  // Edges may have come in since the status was read.
  const all = useMemo(() => {
    const ends = [status.firstTime, status.lastTime].map((time) => Date.parse(time ?? ""));
    const known = ends.concat(times).filter((time) => !Number.isNaN(time));
    return {
      from: known.reduce((a, b) => Math.min(a, b), Infinity),
      to: known.reduce((a, b) => Math.max(a, b), -Infinity) + 1000,
    };
  }, [status.firstTime, status.lastTime, times]);
  if (all.from > all.to) return null;

  const inMillis = { from: millisOfEnd(window.from), to: millisOfEnd(window.to) };
  const value = result ? column(result, "value") : () => undefined;
  return (
    <section class="timeline" aria-label="Timeline">
      <Player times={times} selected={selected} onSelect={onSelect} />
      <WindowForm window={window} all={all} onWindow={onWindow} />
      <Chart
        period={periodAround(inMillis, all)}
        window={inMillis}
        times={times}
        weightOf={(row) => (typeof value(row) === "number" ? Number(value(row)) : 1)}
        cursor={times[selected ?? -1]}
        onBrush={({ from, to }) => onWindow({ from: endAt(from), to: endAt(to) })}
      />
    </section>
  );
}
