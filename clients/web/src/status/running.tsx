import { useState } from "preact/hooks";

import type { Database } from "../database";
import { formatMillis } from "../format";
import { sentence } from "../parts/message";
import type { RunningQuery } from "../server/answers";
import { messageOf } from "../server/server";

export function Running({ database, queries }: { database: Database; queries: RunningQuery[] }) {
  const [refusal, setRefusal] = useState<string>();
  const cancel = (id: number) => {
    setRefusal(undefined);
    database.server.cancel(id).catch((error: unknown) => setRefusal(messageOf(error)));
  };
  const whose = database.session.role === "admin" ? "everyone's" : "your own";
  return (
    <section class="card wide" aria-label="Running queries">
      <h2>
        Running queries <small>{whose}, on this node</small>
      </h2>
      {refusal !== undefined && <p role="alert">{sentence(refusal)}</p>}
      {queries.length === 0 ? (
        <p>None are running.</p>
      ) : (
        <table class="list">
          <thead>
            <tr>
              <th>Query</th>
              <th>From</th>
              <th class="number">So far</th>
              <td />
            </tr>
          </thead>
          <tbody>
            {queries.map(({ id, user, peer, seconds, query }) => (
              <tr key={id}>
                <td class="query">
                  <code>{query}</code>
                </td>
                <td>
                  {user} <small>{peer}</small>
                </td>
                <td class="number">{formatMillis(1000 * seconds)}</td>
                <td class="number">
                  <button onClick={() => cancel(id)}>Cancel</button>
                </td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </section>
  );
}
