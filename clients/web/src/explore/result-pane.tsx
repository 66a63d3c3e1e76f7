import { useState } from "preact/hooks";

import type { Database } from "../database";
import { countOf, formatMillis, formatNumber } from "../format";
import { Menu } from "../parts/menu";
import { Message, sentence } from "../parts/message";
import { csvOf, download, geoJsonOf } from "../result/downloads";
import type { Result } from "../result/result";
import { Grid } from "./grid";
import { Inspector } from "./inspector";
import { PlanPane } from "./plan-pane";

const MOST_NOTICES = 3;

interface Props {
  database: Database;
  result: Result;
  selected?: number;
  onSelect: (row?: number) => void;
  onOpen: (query: string) => void;
}

function Notices({ result: { isCutOff, rows, notices } }: { result: Result }) {
  const more = notices.length - MOST_NOTICES;
  return (
    <div class="notices" role="status">
      {isCutOff && (
        <p>
          <b>Cut off after {formatNumber(rows.length)} rows.</b> The table, the map and downloads
          have only those. Narrow the query, or get all with <code>pastdb query</code>.
        </p>
      )}
      {notices.slice(0, MOST_NOTICES).map((notice) => (
        <p>{sentence(notice)}</p>
      ))}
      {more > 0 && <p>And {countOf(more, "more notice")}.</p>}
    </div>
  );
}

function Downloads({ result }: { result: Result }) {
  return (
    <Menu label="Download">
      <div class="choices">
        <button onClick={() => download("pastdb.csv", "text/csv", csvOf(result))}>CSV</button>
        <button
          onClick={() => download("pastdb.geojson", "application/geo+json", geoJsonOf(result))}
        >
          GeoJSON
        </button>
      </div>
    </Menu>
  );
}

function NoRows({ result }: { result: Result }) {
  if (result.writes) return <Message title="The changes are stored" />;
  return (
    <Message title="No rows">
      <p>The query ran, and nothing matched. Check its keys, or widen its time or its distance.</p>
    </Message>
  );
}

export function ResultPane({ database, result, selected, onSelect, onOpen }: Props) {
  const [planned, setPlanned] = useState<Result>();
  const showsPlan = planned === result || result.plan !== undefined;
  const hasRows = result.rows.length > 0;
  const summary = [
    ...(result.plan ? [] : [countOf(result.rows.length, "row")]),
    formatMillis(result.millis),
    ...(result.writes ? ["changes stored"] : []),
  ];
  return (
    <>
      <header>
        <nav class="tabs" aria-label="Views of the result">
          <button
            aria-current={!showsPlan}
            disabled={!!result.plan}
            onClick={() => setPlanned(undefined)}
          >
            Table
          </button>
          <button aria-current={showsPlan} onClick={() => setPlanned(result)}>
            Plan
          </button>
        </nav>
        <span class="summary" role="status">
          {summary.join(" · ")}
        </span>
        {hasRows && <Downloads result={result} />}
      </header>
      <Notices result={result} />
      {showsPlan && <PlanPane key={result} server={database.server} result={result} />}
      {!showsPlan && !hasRows && <NoRows result={result} />}
      {!showsPlan && hasRows && (
        <>
          <Grid table={result} selected={selected} onSelect={onSelect} />
          <Inspector result={result} space={database.space} selected={selected} onOpen={onOpen} />
        </>
      )}
    </>
  );
}
