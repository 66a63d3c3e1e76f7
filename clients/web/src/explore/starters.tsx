import { sentence } from "../parts/message";
import type { Loaded } from "../parts/use-loaded";
import type { Lead } from "../query/leads";

export function Starters(props: { starters: Loaded<Lead[]>; onOpen: (query: string) => void }) {
  const { value, error } = props.starters;
  if (error !== undefined) return <p>There are no starters. {sentence(error)}</p>;
  if (value === undefined) return <p>Looking for keys to ask about…</p>;
  if (value.length === 0) {
    return (
      <p>
        No sightings were found to ask about. Load some with <code>pastdb import</code>.
      </p>
    );
  }
  return (
    <div class="choices">
      {value.map(({ title, query }) => (
        <button onClick={() => props.onOpen(query)}>
          <b>{title}</b>
          <code>{query}</code>
        </button>
      ))}
    </div>
  );
}
