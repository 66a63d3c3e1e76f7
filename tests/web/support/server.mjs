import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

const PROGRAM = process.env.PASTDB_PROGRAM;
if (!PROGRAM) throw new Error("run make test-web, or set PASTDB_PROGRAM");

export const PASSWORD = "correct horsé";

/** The real program, with a folder of its own. */
export class Server {
  folder = mkdtempSync(join(tmpdir(), "pastdb-web-"));
  /** The console's URL. */
  url;
  address;
  #process;
  #exited;

  run(...words) {
    const env = { ...process.env, PASTDB_PASSWORD: PASSWORD };
    return execFileSync(PROGRAM, words, { cwd: this.folder, env, stdio: "pipe" }).toString();
  }

  /** Rows are lists, and the first has the names. */
  import(rows, ...flags) {
    const line = (row) => row.map((cell) => `"${String(cell).replaceAll('"', '""')}"`).join();
    writeFileSync(join(this.folder, "edges.csv"), rows.map(line).join("\n"));
    this.run("import", this.address ?? "db", "edges.csv", ...flags);
  }

  spawn(words, env = {}) {
    const options = { cwd: this.folder, env: { ...process.env, ...env } };
    this.#process = spawn(PROGRAM, words, options);
    this.#exited = once(this.#process, "close");
    return this.#process;
  }

  async serve(...flags) {
    const free = "127.0.0.1:0";
    const { stderr } = this.spawn(["serve", "db", "--listen", free, "--http", free, ...flags]);
    const [line] = await once(createInterface(stderr), "line");
    if (!line.includes('"listening"')) throw new Error(`the server did not start: ${line}`);
    const { http, address } = JSON.parse(line);
    [this.url, this.address] = [`http://${http}/`, `pastdb://${address}`];
  }

  /** Returns its exit status. */
  async stop() {
    this.#process?.kill("SIGINT");
    return (await this.#exited)?.[0];
  }

  async remove() {
    await this.stop();
    rmSync(this.folder, { recursive: true });
  }
}
