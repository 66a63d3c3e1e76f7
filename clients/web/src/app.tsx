import { useState } from "preact/hooks";

import { LoginForm } from "./login";
import { Message, sentence } from "./parts/message";
import { useLoaded } from "./parts/use-loaded";
import { type Login, Server } from "./server/server";
import { useTheme } from "./theme";
import { Workspace } from "./workspace";

/** Each new one connects again. */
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
    <main class="door">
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
