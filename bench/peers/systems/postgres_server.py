"""A private PostgreSQL cluster in a folder, on loopback."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import time
from pathlib import Path
from typing import Any

import psycopg

PROGRAMS = max(Path("/usr/lib/postgresql").glob("*/bin"), default=Path("/usr/bin"))
START_SECONDS = 60


def settings() -> dict[str, object]:
    megabytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") >> 20
    helpers = len(os.sched_getaffinity(0))
    return {
        "listen_addresses": "127.0.0.1",
        "unix_socket_directories": "",
        "shared_buffers": f"{megabytes // 4}MB",
        "effective_cache_size": f"{megabytes * 3 // 4}MB",
        "work_mem": f"{megabytes // 32}MB",
        "maintenance_work_mem": f"{megabytes // 6}MB",
        "max_parallel_workers_per_gather": helpers,
        "max_parallel_maintenance_workers": helpers,
        "random_page_cost": 1.1,
        "effective_io_concurrency": 200,
        # A table filled by the transaction that made it is then synced, and not also logged.
        "wal_level": "minimal",
        "max_wal_senders": 0,
        "autovacuum": "off",
        "jit": "off",  # JIT would recompile for each call.
        "timezone": "UTC",
    }


class PostgresServer:
    def __init__(self, folder: Path) -> None:
        if not (PROGRAMS / "postgres").exists():
            raise SystemExit("PostgreSQL 15 is missing; run tools/install-packages peers")
        self.folder = folder
        self.data = folder / "data"
        self.password = folder / "password"
        self.process: subprocess.Popen[bytes] | None = None
        self.as_owner: dict[str, Any] = {"cwd": folder}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            self.as_owner |= {"user": "postgres", "group": "postgres", "extra_groups": []}

    def create(self) -> None:
        self.folder.chmod(0o700)
        self.password.write_text(secrets.token_hex())
        if "user" in self.as_owner:
            shutil.chown(self.folder, "postgres", "postgres")
        options = ["--username=bench", f"--pwfile={self.password}", "--auth=scram-sha-256"]
        command = [str(PROGRAMS / "initdb"), str(self.data), "--locale=C", "-EUTF8", *options]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **self.as_owner)

    def start(self) -> psycopg.Connection[Any]:
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        command = [str(PROGRAMS / "postgres"), "-D", str(self.data), "-p", str(port)]
        command += [f"--{name}={value}" for name, value in settings().items()]
        log = self.folder / "log"
        with log.open("w") as file:
            self.process = subprocess.Popen(command, stderr=file, **self.as_owner)
        deadline = time.monotonic() + START_SECONDS
        while "ready to accept connections" not in log.read_text():
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"PostgreSQL did not start:\n{log.read_text()}")
            time.sleep(0.001)
        return psycopg.connect(
            f"host=127.0.0.1 port={port} dbname=postgres user=bench sslmode=disable",
            password=self.password.read_text(),
            gssencmode="disable",
            autocommit=True,
        )

    def stop(self) -> None:
        if self.process is not None:
            self.process.send_signal(signal.SIGINT)  # PostgreSQL's fast, clean shutdown.
            self.process.wait()
