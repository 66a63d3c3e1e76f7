import { useLayoutEffect, useMemo, useState } from "preact/hooks";

import { useSize } from "../parts/use-size";
import type { Table } from "../result/table";
import { kindOf } from "../server/values";
import { roughColumnsOf, shownText } from "./cell-text";

const ROW_PIXELS = 26;
const SPARE_ROWS = 10;
const ROWS_TO_MEASURE = 200;

/** A longer cell is cut, and shown whole when its row is selected. */
export const MOST_COLUMN_LETTERS = 48;

/** The length of the fraction, including the point. Used to align numbers on their points. */
function decimalsOf(text: string): number {
  return /\.\d+$/.exec(text)?.[0].length ?? 0;
}

function layoutOf({ columns, rows }: Table) {
  const stride = Math.ceil(rows.length / ROWS_TO_MEASURE);
  const sample = rows.filter((_, i) => i < ROWS_TO_MEASURE || i % stride === 0);
  return columns.map((name, i) => {
    const kind = kindOf(sample.find((row) => row[i] !== undefined && row[i] !== null)?.[i]);
    const isRough = roughColumnsOf(columns).includes(name);
    const texts = sample.map((row) => shownText(row[i], isRough));
    const decimals = kind === "number" ? Math.max(...texts.map(decimalsOf)) : 0;
    const paddingOf = (text: string) => Math.max(decimals - decimalsOf(text), 0);
    // A row that was not measured may have one more digit.
    const longest =
      Math.max(...texts.map((text) => text.length + paddingOf(text))) + Number(stride > 1);
    const letters = Math.min(Math.max(longest, name.length), MOST_COLUMN_LETTERS);
    return { name, kind, isRough, letters, paddingOf };
  });
}

interface Props {
  table: Table;
  selected?: number;
  onSelect: (row?: number) => void;
}

/** Only the rows in view are on the page. */
export function Grid({ table, selected, onSelect }: Props) {
  const { ref, height } = useSize<HTMLDivElement>();
  const [scrolled, setScrolled] = useState(0);
  const columns = useMemo(() => layoutOf(table), [table]);
  const count = table.rows.length;
  const inView = Math.max(Math.floor(height / ROW_PIXELS) - 1, 1);
  const first = Math.max(Math.floor(scrolled / ROW_PIXELS) - SPARE_ROWS, 0);

  useLayoutEffect(() => ref.current?.scrollTo(0, 0), [table]);
  useLayoutEffect(() => {
    if (ref.current === null || selected === undefined) return;
    const lowest = (selected + 2) * ROW_PIXELS - ref.current.clientHeight;
    ref.current.scrollTop = Math.min(
      Math.max(ref.current.scrollTop, lowest),
      selected * ROW_PIXELS,
    );
    setScrolled(ref.current.scrollTop);
  }, [selected, height]);

  const onKeyDown = (event: KeyboardEvent) => {
    const moves = { ArrowDown: 1, ArrowUp: -1, PageDown: inView, PageUp: -inView };
    const move = { ...moves, Home: -count, End: count }[event.key];
    if (move !== undefined) onSelect(Math.min(Math.max((selected ?? -1) + move, 0), count - 1));
    else if (event.key === "Escape" && selected !== undefined) onSelect();
    else return;
    event.preventDefault();
  };
  const rowStyle = {
    height: `${ROW_PIXELS}px`,
    gridTemplateColumns: columns.map(({ letters }) => `calc(${letters}ch + 18px)`).join(" "),
  };
  return (
    <div
      class="grid"
      ref={ref}
      role="grid"
      tabIndex={0}
      aria-label="Rows"
      aria-rowcount={count + 1}
      aria-activedescendant={selected === undefined ? undefined : `row-${selected}`}
      onScroll={({ currentTarget }) => setScrolled(currentTarget.scrollTop)}
      onKeyDown={onKeyDown}
    >
      <div role="rowgroup" style={{ height: `${(count + 1) * ROW_PIXELS}px` }}>
        <div role="row" aria-rowindex={1} class="head" style={rowStyle}>
          {columns.map(({ name, kind }) => (
            <span role="columnheader" class={kind === "number" ? kind : ""}>
              {shownText(name)}
            </span>
          ))}
        </div>
        <div style={{ height: `${first * ROW_PIXELS}px` }} />
        {table.rows.slice(first, first + inView + 2 * SPARE_ROWS).map((row, offset) => (
          <div
            key={first + offset}
            id={`row-${first + offset}`}
            role="row"
            aria-rowindex={first + offset + 2}
            aria-selected={first + offset === selected}
            style={rowStyle}
            onClick={() => onSelect(first + offset)}
          >
            {columns.map(({ isRough, letters, paddingOf }, i) => {
              const [text, kind] = [shownText(row[i], isRough), kindOf(row[i])];
              const marginRight = `${kind === "number" ? paddingOf(text) : 0}ch`;
              return (
                <span
                  role="gridcell"
                  class={kind}
                  title={text.length > letters ? text : undefined}
                  style={{ marginRight }}
                >
                  {text}
                </span>
              );
            })}
          </div>
        ))}
      </div>
    </div>
  );
}
