import { useEffect, useMemo, useState } from "preact/hooks";

import { formatTime } from "../format";
import { IconButton } from "../parts/icon";

const STEP_MILLIS = 120;
/** A longer trace is played in strides, so that it takes about a minute. */
const MOST_STEPS = 500;

interface Props {
  times: number[];
  selected?: number;
  onSelect: (row?: number) => void;
}

/** Plays a result by selecting its rows in time order. The gaps between them are skipped. */
export function Player({ times, selected, onSelect }: Props) {
  const [playing, setPlaying] = useState<number[]>();
  const order = useMemo(() => {
    const rows = [...times.keys()].filter((row) => !Number.isNaN(times[row]));
    return rows.sort((a, b) => (times[a] ?? 0) - (times[b] ?? 0));
  }, [times]);
  const isPlaying = playing === order;
  const position = order.indexOf(selected ?? -1);
  const last = order.length - 1;
  const time = times[order[position] ?? -1];

  useEffect(() => {
    if (isPlaying && position >= last) setPlaying(undefined);
    if (!isPlaying || position >= last) return undefined;
    const next = Math.min(position + Math.ceil(order.length / MOST_STEPS), last);
    const timer = setTimeout(() => onSelect(order[next]), STEP_MILLIS);
    return () => clearTimeout(timer);
  }, [isPlaying, position]);

  const toggle = () => {
    if (!isPlaying && (position < 0 || position === last)) onSelect(order[0]);
    setPlaying(isPlaying ? undefined : order);
  };
  return (
    <div class="player">
      <IconButton
        icon={isPlaying ? "pause" : "play"}
        label={isPlaying ? "Pause" : "Play"}
        disabled={last < 1}
        onClick={toggle}
      />
      <input
        type="range"
        aria-label="Position in time"
        aria-valuetext={time === undefined ? undefined : formatTime(time)}
        max={Math.max(last, 1)}
        value={Math.max(position, 0)}
        disabled={last < 1}
        onInput={({ currentTarget }) => onSelect(order[currentTarget.valueAsNumber])}
      />
      <time>{time !== undefined && formatTime(time)}</time>
    </div>
  );
}
