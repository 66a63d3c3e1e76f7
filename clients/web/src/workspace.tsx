import { useEffect, useState } from "preact/hooks";

import type { Database } from "./database";
import { Explorer } from "./explore/explorer";
import { countOf } from "./format";
import { Brand } from "./login";
import { IconButton } from "./parts/icon";
import { linkTo, STATUS_LINK } from "./query/link";
import type { Session, Status } from "./server/answers";
import type { Server } from "./server/server";
import { EARTH, PLANE } from "./space";
import { StatusPage } from "./status/status-page";
import type { useTheme } from "./theme";

interface Props {
  server: Server;
  session: Session;
  firstStatus: Status;
  look: ReturnType<typeof useTheme>;
  onLogOut: () => void;
}

export function Workspace({ server, session, firstStatus, look, onLogOut }: Props) {
  const [status, setStatus] = useState(firstStatus);
  const [writes, setWrites] = useState(0);
  const [query, setQuery] = useState("");
  const [showsStatus, setShowsStatus] = useState(location.hash === STATUS_LINK);
  useEffect(() => {
    const follow = () => setShowsStatus(location.hash === STATUS_LINK);
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);

  const space = status.space === "plane" ? PLANE : EARTH;
  const version = `${writes} ${status.edges > 0}`;
  const database: Database = { server, session, space, status, setStatus, version };
  const onWritten = () => {
    setWrites(writes + 1);
    // A failure is ignored here; the next query will report it.
    server.status().then(setStatus, () => undefined);
  };
  const counts = [
    countOf(status.edges, "edge"),
    countOf(status.objects, "object"),
    countOf(status.locations, "location"),
  ];
  return (
    <>
      <header class="top">
        <Brand />
        <nav class="tabs" aria-label="Pages">
          <a href={linkTo(query)} aria-current={!showsStatus}>
            Explore
          </a>
          <a href={STATUS_LINK} aria-current={showsStatus}>
            Status
          </a>
        </nav>
        <span class="spacer" />
        <span class="counts">{counts.join(" · ")}</span>
        <IconButton icon="theme" label={`Switch to ${look.other}`} onClick={look.toggle} />
        {session.user !== "" && (
          <>
            <span class="user">
              {session.user} <small>{session.role}</small>
            </span>
            <button onClick={onLogOut}>Log out</button>
          </>
        )}
      </header>
      <Explorer
        key={space}
        database={database}
        theme={look.theme}
        isShown={!showsStatus}
        onQuery={setQuery}
        onWritten={onWritten}
      />
      {showsStatus && <StatusPage database={database} />}
    </>
  );
}
