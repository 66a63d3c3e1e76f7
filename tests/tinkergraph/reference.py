"""TinkerGraph, in the Java program of java/, which answers over a pipe."""

import json
import os
import subprocess
from datetime import datetime
from pathlib import Path

from tests.tinkergraph.answers import WHOLE_GRAPH, Answer, Pairs
from tests.tinkergraph.graphs import time_text

SOURCES = Path(__file__).with_name("java")


class Unanswered(Exception):
    """The answer is too large, or TinkerGraph tripped over a null in a path or an idle local()."""


def build(folder):
    """Gives the class path."""
    folder.mkdir(parents=True, exist_ok=True)
    listed = folder.resolve() / "classpath"
    sources = sorted(SOURCES.glob("*.java"))
    project = SOURCES / "pom.xml"

    def is_stale(made, inputs):
        return not made.exists() or any(p.stat().st_mtime > made.stat().st_mtime for p in inputs)

    if is_stale(listed, [project]):
        listed.unlink(missing_ok=True)
        goal = ["dependency:build-classpath", f"-Dmdep.outputFile={listed}"]
        subprocess.run(["mvn", "-B", "-q", "-f", project, *goal], check=True)
    classpath = f"{folder}{os.pathsep}{listed.read_text()}"
    if is_stale(folder / "Main.class", [listed, *sources]):
        subprocess.run(
            ["javac", "-proc:none", "-cp", classpath, "-d", folder, *sources], check=True
        )
    return classpath


def _decode(fields):
    if "time" in fields:
        return datetime.fromisoformat(fields["time"])
    return Pairs(fields["pairs"]) if "pairs" in fields else fields


class Reference:
    def __init__(self, classpath):
        self.process = subprocess.Popen(
            [
                "java",
                "-Xmx1g",
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1",
                "-cp",
                classpath,
                "Main",
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
        )
        self.graph = None

    def close(self):
        self.process.kill()
        self.process.communicate()

    def _ask(self, **request):
        line = json.dumps(request, default=lambda time: {"time": time_text(time)})
        print(line, file=self.process.stdin, flush=True)
        reply = self.process.stdout.readline()
        if not reply:
            raise RuntimeError(f"TinkerGraph ended on {line}")
        return json.loads(reply, object_hook=_decode)

    def _load(self, graph):
        vertices = [
            {"id": v.id, "label": v.label, "properties": [("key", v.key), *v.properties.items()]}
            for v in graph.vertices
        ]
        edges = [
            {
                "id": name,
                "out": edge.ends[0],
                "in": edge.ends[1],
                "properties": [("time", edge.time), *edge.properties.items()],
            }
            for name, edge in zip(graph.edge_ids(), graph.edges, strict=True)
        ]
        self._ask(graph={"vertices": vertices, "edges": edges})
        self.graph = graph

    def answer(self, case, optimized=False):
        """By default it runs the steps as written, since its optimizer changes some answers.

        With it, g.V().count().is(gt(3)) is 4 on any larger graph, not(count().is(lt(1))) is
        turned round, hasId() repeats a vertex, and dedup().by() moves ahead of order().
        """
        if case.graph is not self.graph:
            self._load(case.graph)
        if case.purpose == "write":
            self.graph = None
        reply = self._ask(text=case.text, optimized=optimized)
        if "unreadable" in reply:
            raise RuntimeError(f"{case.text} is not Gremlin: {reply['unreadable']}")
        if "unanswered" in reply:
            raise Unanswered
        if "error" in reply:
            return Answer(None, reply["error"])
        queries = WHOLE_GRAPH if case.purpose == "write" else ()
        graph = tuple(self._ask(text=text, optimized=False)["results"] for text in queries)
        return Answer(reply["results"], graph_after=graph)
