import { useState } from "preact/hooks";

import { countOf, formatBytes, formatMillis, formatNumber } from "../format";
import { Bars } from "../parts/bars";
import { Message } from "../parts/message";
import { useLoaded } from "../parts/use-loaded";
import { withEnding } from "../query/steps";
import type { Result } from "../result/result";
import type { Operator, Plan } from "../server/answers";
import type { Server } from "../server/server";

const CANDIDATES: Record<string, string | undefined> = {
  KT: "by key and time",
  ST: "by space and time",
  "KT+ST": "both",
};

function figuresOf({ estimatedRows, rows, millis = 0, bytesRead = 0 }: Operator): string {
  if (estimatedRows === undefined) return "";
  if (rows === undefined) return `about ${countOf(estimatedRows, "row")}`;
  const read = bytesRead > 0 ? [formatBytes(bytesRead)] : [];
  const counted = `${countOf(rows, "row")} (expected ${formatNumber(estimatedRows)})`;
  return [counted, formatMillis(millis), ...read].join(" · ");
}

function Operators({ operators }: { operators: Operator[] }) {
  return (
    <ol class="tree">
      {operators.map((it) => (
        <li>
          <div>
            <b>{it.operator}</b>
            <span>{it.detail}</span>
            <small>{figuresOf(it)}</small>
          </div>
          {it.children && <Operators operators={it.children} />}
        </li>
      ))}
    </ol>
  );
}

export function PlanPane({ server, result }: { server: Server; result: Result }) {
  const [profiles, setProfiles] = useState(0);
  const load = async (signal: AbortSignal) => {
    if (result.plan !== undefined && profiles === 0) return result.plan;
    const query = withEnding(result.query, profiles > 0 ? "profile" : "explain");
    const answer = await server.query(query, { signal });
    if (answer.writes) throw new Error("To profile this query would change data again.");
    return answer.results[0] as unknown as Plan;
  };
  const { value: plan, error } = useLoaded(load, [profiles]);
  if (error !== undefined) {
    return (
      <Message title="There is no plan" tone="error">
        <pre>{error}</pre>
      </Message>
    );
  }
  if (plan === undefined) return <Message title={profiles > 0 ? "Profiling…" : "Planning…"} />;

  const costs = Object.entries(plan.costs).map(([name, micros]) => ({
    name,
    note: name === plan.partitions ? `${CANDIDATES[name] ?? ""}, chosen` : CANDIDATES[name],
    amount: micros,
    text: formatMillis(micros / 1000),
    isMuted: name !== plan.partitions,
  }));
  return (
    <div class="plan">
      <h3>Estimated cost of each way to read</h3>
      <Bars label="Costs" bars={costs} />
      <h3>
        Operators, from first to last
        {!result.writes && <button onClick={() => setProfiles(profiles + 1)}>Profile</button>}
      </h3>
      <Operators operators={plan.plan} />
      {plan.nodes !== undefined && (
        <p>
          On {countOf(plan.nodes, "node")}
          {plan.networkBytes !== undefined &&
            `, which sent each other ${formatBytes(plan.networkBytes)}`}
          .
        </p>
      )}
    </div>
  );
}
