import { type Lead, leadsFromLocation, leadsFromObject } from "../query/leads";
import type { Result } from "../result/result";
import { type Cell, textIf } from "../server/values";
import type { Space } from "../space";
import { shownText } from "./cell-text";
import { MOST_COLUMN_LETTERS } from "./grid";

interface Props {
  result: Result;
  space: Space;
  selected?: number;
  onOpen: (query: string) => void;
}

/** Follow-up queries for the selected row's vertices, and the full text of truncated cells. */
export function Inspector({ result, space, selected, onOpen }: Props) {
  const leadsFrom = (cell: Cell): Lead[] => {
    const [object, location] = [textIf("object", cell), textIf("location", cell)];
    if (object !== undefined) return leadsFromObject(object, result.query, space);
    return location === undefined ? [] : leadsFromLocation(location, result.query);
  };
  const lines = (result.rows[selected ?? -1] ?? [])
    .map((cell, i) => ({ name: result.columns[i], text: shownText(cell), leads: leadsFrom(cell) }))
    .filter(({ text, leads: [lead] }, i, all) =>
      lead === undefined
        ? text.length > MOST_COLUMN_LETTERS
        : all.findIndex(({ leads }) => leads[0]?.query === lead.query) === i,
    );
  if (lines.length === 0) return null;
  return (
    <div class="inspector" role="region" aria-label="Selected row">
      {lines.map(({ name, text, leads }) => (
        <div role="group" aria-label={name}>
          <small>{name}</small>
          <code>{text}</code>
          <span>
            {leads.map(({ title, query }) => (
              <button onClick={() => onOpen(query)}>{title}</button>
            ))}
          </span>
        </div>
      ))}
    </div>
  );
}
