import type { Database } from "../database";
import { formatBytes, formatNumber, formatTime } from "../format";
import { Bars } from "../parts/bars";
import { Message, sentence } from "../parts/message";
import type { Status } from "../server/answers";
import { Nodes } from "./nodes";
import { Rate } from "./rate";
import { Running } from "./running";
import { ratesOf, type Reading, useReadings } from "./use-readings";

function Facts({ facts }: { facts: [name: string, text: string | null][] }) {
  return (
    <dl>
      {facts.map(
        ([name, text]) =>
          text !== null && (
            <div>
              <dt>{name}</dt>
              <dd>{text}</dd>
            </div>
          ),
      )}
    </dl>
  );
}

function Contents({ status }: { status: Status }) {
  const time = (iso: string | null) => iso && `${formatTime(Date.parse(iso))} UTC`;
  return (
    <section class="card" aria-label="Contents">
      <h2>Contents</h2>
      <p class="figure">
        <b>{formatNumber(status.edges)}</b> edges
      </p>
      <Facts
        facts={[
          ["Objects", formatNumber(status.objects)],
          [
            "Locations",
            `${formatNumber(status.locations)}, on ${status.space === "plane" ? "a plane" : "the earth"}`,
          ],
          ["First edge", time(status.firstTime)],
          ["Last edge", time(status.lastTime)],
          ["Expired before", time(status.horizon)],
        ]}
      />
    </section>
  );
}

function Storage({ reading: { status, metrics } }: { reading: Reading }) {
  const bar = (name: string, note: string, amount: number) => {
    return { name, note, amount, text: formatBytes(amount), isMuted: name === "Other" };
  };
  const [kt = 0, st = 0] = ["KT", "ST"].map((it) => metrics.get(`order_bytes{order="${it}"}`));
  const rest = Math.max((metrics.get("disk_bytes") ?? 0) - kt - st, 0);
  return (
    <section class="card" aria-label="Storage">
      <h2>
        Storage
        <small>
          region {status.region}, TRU {status.tru}, compression {status.compression}
        </small>
      </h2>
      <p class="figure">
        <b>{formatBytes(status.bytes)}</b>
        {status.edges > 0 && ` at ${formatNumber(status.bytes / status.edges)} bytes an edge`}
      </p>
      {status.nodes && <p>On this node:</p>}
      <Bars
        label="Storage by order"
        bars={[
          bar("KT", "by key and time", kt),
          bar("ST", "by space and time", st),
          bar("Other", "vertices and logs", rest),
        ]}
      />
    </section>
  );
}

export function StatusPage({ database }: { database: Database }) {
  const { readings, error } = useReadings(database);
  const latest = readings.at(-1);
  const queriesOf = ({ metrics }: Reading) => metrics.get("query_duration_seconds_count") ?? 0;
  return (
    <main class="status">
      {error !== undefined && (
        <Message
          title={latest ? "These figures are out of date" : "There is no status"}
          tone="error"
        >
          <p>{sentence(error)}</p>
        </Message>
      )}
      {latest?.metrics.get("ingest_failing") === 1 && (
        <Message title="The disk refuses writes" tone="error">
          <p>Queries go on. The server recovers by itself when there is room; see its log.</p>
        </Message>
      )}
      {latest === undefined && error === undefined && <Message title="Asking the server…" />}
      {latest && (
        <div class="cards">
          <Contents status={latest.status} />
          <Storage reading={latest} />
          <Rate
            title="Ingest"
            unit="edges a second"
            rates={ratesOf(readings, (it) => it.status.edges)}
          />
          <Rate
            title="Queries"
            unit="a second, on this node"
            rates={ratesOf(readings, queriesOf)}
          />
          <Nodes status={latest.status} />
          <Running database={database} queries={latest.queries} />
        </div>
      )}
    </main>
  );
}
