"""A pastdb server on loopback, a stream into it, and what its metrics show over time."""

import json
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path

SAMPLE_SECONDS = 0.05


@dataclass(frozen=True)
class Sample:
    seconds: float
    metrics: dict[str, float]


def read_metrics(http: str) -> dict[str, float]:
    connection = HTTPConnection(http)
    connection.request("GET", "/metrics")
    lines = connection.getresponse().read().decode().splitlines()
    connection.close()
    pairs = (line.removeprefix("pastdb_").split() for line in lines if line[0] != "#")
    return {name: float(value) for name, value in pairs}


class Streamer:
    """bench/stream.cpp."""

    def __init__(self, program: Path, address: str, events: Path, writers: int = 1) -> None:
        command = [str(program.with_name("pastdb_stream")), address, str(events), str(writers)]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        assert self.process.stdout
        self.edges = int(self.process.stdout.readline())

    def stream(self, days_later: int) -> float:
        assert self.process.stdin and self.process.stdout
        began = time.perf_counter()
        print(days_later, file=self.process.stdin, flush=True)
        if not self.process.stdout.readline():
            sys.exit("the stream failed")
        return time.perf_counter() - began

    def close(self) -> None:
        self.process.communicate()


class RunningServer:
    def __init__(self, program: Path, folder: Path, *options: str) -> None:
        anywhere = "127.0.0.1:0"
        command = [str(program), "serve", str(folder), "--listen", anywhere, "--http", anywhere]
        self.process = subprocess.Popen([*command, *options], stderr=subprocess.PIPE)
        assert self.process.stderr
        listening = json.loads(self.process.stderr.readline())
        self.address = f"pastdb://{listening['address']}"
        self.http = listening["http"]

    def close(self) -> None:
        self.process.terminate()
        self.process.communicate()

    def metrics(self) -> dict[str, float]:
        return read_metrics(self.http)

    def peak_bytes(self) -> int:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024

    @contextmanager
    def sampled(self) -> Iterator[list[Sample]]:
        samples: list[Sample] = []
        done = threading.Event()

        def sample() -> None:
            samples.append(Sample(time.perf_counter(), self.metrics()))

        def keep_sampling() -> None:
            while not done.wait(SAMPLE_SECONDS):
                sample()

        sample()
        thread = threading.Thread(target=keep_sampling)
        thread.start()
        try:
            yield samples
        finally:
            done.set()
            thread.join()
            sample()


def longest_wait_to_be_seen(samples: list[Sample]) -> float:
    """From a sample that counts an edge as acknowledged to the first that counts it as visible."""
    unseen = samples[0].metrics["streamed_rows_total"] - samples[0].metrics["edges"]
    longest = 0.0
    later = 0
    for sample in samples:
        wanted = sample.metrics["streamed_rows_total"] - unseen
        while later + 1 < len(samples) and samples[later].metrics["edges"] < wanted:
            later += 1
        longest = max(longest, samples[later].seconds - sample.seconds)
    return longest
