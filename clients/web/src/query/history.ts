import { useState } from "preact/hooks";

import { MOST_HISTORY } from "../limits";
import { readStored, writeStored } from "../stored";

/** One user's queries, the latest first. */
export function useHistory(user: string) {
  const name = `history.${user}`;
  const stored = () => {
    const list = readStored(name);
    return Array.isArray(list) ? list.filter((item) => typeof item === "string") : [];
  };
  const [queries, setQueries] = useState(stored);
  const store = (list: string[]) => {
    writeStored(name, list);
    setQueries(list);
  };
  return {
    queries,
    add: (query: string) =>
      store([query, ...stored().filter((old) => old !== query)].slice(0, MOST_HISTORY)),
    clear: () => store([]),
  };
}
