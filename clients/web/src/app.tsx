import { useErrorBoundary, useState } from "preact/hooks";

import { LoginForm } from "./login";
import { Message, sentence } from "./parts/message";
import { useLoaded } from "./parts/use-loaded";
import { type Login, messageOf, Server } from "./server/server";
import { useTheme } from "./theme";
import { Workspace } from "./workspace";

/** Each new Attempt object triggers a reconnection. */
interface Attempt {
  login?: Login;
  /** Why the last login was refused. */
  refusal?: string;
  isKnownToNeedLogin?: boolean;
}

export function App() {
  const look = useTheme();
  const [attempt, setAttempt] = useState<Attempt>({});
  const logOut = (refusal?: string) => setAttempt({ refusal, isKnownToNeedLogin: true });
  const connect = async () => {
    const server = new Server(attempt.login, logOut);
    const session = await server.session();
    return session && { server, session, firstStatus: await server.status() };
  };
  const { value, error } = useLoaded(connect, [attempt]);
  const [fault, forgetFault] = useErrorBoundary() as [unknown, () => void];

  if (fault !== undefined) {
    const startAgain = () => {
      history.pushState(null, "", "#");
      forgetFault();
    };
    return (
      <main class="entry-page">
        <Message title="The console has a bug; please report it" tone="error">
          <p>{messageOf(fault)}</p>
          <button onClick={startAgain}>Start again</button>
        </Message>
      </main>
    );
  }

  if (value) {
    const onLogOut = () => {
      history.replaceState(null, "", "#");
      logOut();
    };
    return <Workspace {...value} look={look} onLogOut={onLogOut} />;
  }
  if (value === null || attempt.isKnownToNeedLogin) {
    return (
      <LoginForm
        refusal={error ?? attempt.refusal}
        isBusy={attempt.login !== undefined && error === undefined}
        onLogin={(login) => setAttempt({ login, isKnownToNeedLogin: true })}
      />
    );
  }
  return (
    <main class="entry-page">
      {error === undefined ? (
        <Message title="Connecting…" />
      ) : (
        <Message title="The database cannot be reached" tone="error">
          <p>{sentence(error)}</p>
          <button onClick={() => setAttempt({})}>Try again</button>
        </Message>
      )}
    </main>
  );
}
