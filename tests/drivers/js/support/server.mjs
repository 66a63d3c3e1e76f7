import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";

import { newFolder, open, ROOT } from "./driver.mjs";

const PROGRAM = resolve(ROOT, process.env.PASTDB_PROGRAM ?? "build/pastdb");
if (!existsSync(PROGRAM))
  throw new Error(`there is no ${PROGRAM}; run make, or set PASTDB_PROGRAM`);

class Server {
  port = 0;
  #flags;
  #folder = join(newFolder(), "db");
  #process;
  #exited;

  constructor(flags) {
    this.#flags = flags;
  }

  get host() {
    return `127.0.0.1:${this.port}`;
  }

  get address() {
    return `pastdb://${this.host}`;
  }

  /** After the first time, on the same port and data. */
  async start() {
    const args = ["serve", this.#folder, "--listen", this.host, "--http", "none", ...this.#flags];
    const child = (this.#process = spawn(PROGRAM, args, { stdio: ["ignore", "ignore", "pipe"] }));
    const kill = () => child.kill("SIGKILL");
    process.on("exit", kill);
    this.#exited = once(child, "close").finally(() => process.off("exit", kill));
    const log = [];
    await new Promise((resolve, reject) => {
      this.#exited.then(
        () => reject(new Error(`the server did not start:\n${log.join("\n")}`)),
        reject,
      );
      createInterface(child.stderr).on("line", (line) => {
        log.push(line);
        if (!line.includes('"listening"')) return;
        this.port = Number(JSON.parse(line).address.split(":")[1]);
        resolve();
      });
    });
  }

  async kill(signal = "SIGKILL") {
    this.#process.kill(signal);
    await this.#exited;
  }

  async restart(signal) {
    await this.kill(signal);
    await this.start();
  }
}

export async function startServer(t, ...flags) {
  const server = new Server(flags);
  t.defer(() => server.kill());
  await server.start();
  return server;
}

export async function startDatabase(t, ...flags) {
  const server = await startServer(t, ...flags);
  return { server, db: await open(t, server.address) };
}

/** Each user is `{name, role, password}`. */
export function usersFile(users) {
  const file = join(newFolder(), "users");
  for (const { name, role, password } of users) {
    const env = { ...process.env, PASTDB_PASSWORD: password };
    execFileSync(PROGRAM, ["user", "add", file, name, "--role", role], { env, stdio: "pipe" });
  }
  return file;
}

/** A self-signed certificate for `names`, such as `IP:127.0.0.1`, and the flags that serve it. */
export function certificate(names) {
  const folder = newFolder();
  const [file, key] = [join(folder, "the cert.pem"), join(folder, "key.pem")];
  const args =
    "req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=test".split(
      " ",
    );
  execFileSync(
    "openssl",
    [...args, "-addext", `subjectAltName=${names}`, "-out", file, "-keyout", key],
    { stdio: "pipe" },
  );
  return {
    option: `?ca=${encodeURIComponent(file)}`,
    flags: ["--tls-cert", file, "--tls-key", key],
  };
}
