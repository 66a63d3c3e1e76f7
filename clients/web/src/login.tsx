import { useEffect, useRef } from "preact/hooks";

import { sentence } from "./parts/message";
import type { Login } from "./server/server";

export function Brand() {
  return (
    <h1 class="brand">
      <img src="console/files/icon.svg" alt="" /> pastdb
    </h1>
  );
}

export function LoginForm(props: {
  refusal?: string;
  isBusy: boolean;
  onLogin: (login: Login) => void;
}) {
  const user = useRef<HTMLInputElement>(null);
  const password = useRef<HTMLInputElement>(null);
  useEffect(() => user.current?.focus(), []);
  const onSubmit = (event: Event) => {
    event.preventDefault();
    props.onLogin({ user: user.current?.value ?? "", password: password.current?.value ?? "" });
  };
  return (
    <main class="entry-page">
      <form class="card" onSubmit={onSubmit}>
        <Brand />
        <label>
          User
          <input ref={user} name="user" autocomplete="username" autocapitalize="off" required />
        </label>
        <label>
          Password
          <input
            ref={password}
            name="password"
            type="password"
            autocomplete="current-password"
            required
          />
        </label>
        {props.refusal !== undefined && <p role="alert">{sentence(props.refusal)}</p>}
        <button class="primary">{props.isBusy ? "Logging in…" : "Log in"}</button>
      </form>
    </main>
  );
}
