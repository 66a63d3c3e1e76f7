import { rowsOf } from "./column-reader.js";
import { InputError, type PastdbError } from "./errors.js";
import type * as wire from "./generated/pastdb_pb.js";
import { OWN_COLUMNS, type RowKind } from "./row-checks.js";
import type { RefusedRow } from "./types.js";

export interface Refusal {
  kind: RowKind;
  table: wire.Table;
  error: PastdbError;
}

// The rows are read back from the batch, as the caller may have reused the objects that it gave.
function refusedRows({ kind, table }: Refusal): RefusedRow[] {
  const isOwn = (name: string) => OWN_COLUMNS[kind].includes(name);
  return rowsOf(table.columns).map((row) => {
    const cells = Object.entries(row);
    const properties = Object.fromEntries(cells.filter(([name]) => !isOwn(name)));
    return {
      kind,
      ...Object.fromEntries(cells.filter(([name]) => isOwn(name))),
      properties,
    } as RefusedRow;
  });
}

/** One error for all, since the call that reports them may be the writer's last. */
export function refusalError(first: Refusal, later: Refusal[]): InputError {
  const rows = [first, ...later].flatMap(refusedRows);
  const { message, code, row } = first.error;
  const others = later.length === 0 ? "" : `; ${later.length + 1} batches were refused in all`;
  return new InputError(
    `${message}${others}; this error's \`rows\` has the ${rows.length} not stored`,
    {
      code,
      row,
      rows,
    },
  );
}
