"""pastdb, as one server or as a cluster, asked through the Python driver."""

import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

import pastdb

from bench.running_server import RunningServer
from tests.tinkergraph.answers import WHOLE_GRAPH, Answer, Pairs
from tools.local_cluster import LocalCluster

MOST_SECONDS = 20


def _decode(value):
    if isinstance(value, dict):
        value = list(value.items())
    elif not isinstance(value, list):
        return value
    elif not (value and isinstance(value[0], tuple)):
        return [_decode(item) for item in value]
    return Pairs((_decode(key), _decode(item)) for key, item in value)


class Subject:
    def __init__(self, program, nodes, may_drop):
        """If allowed, empties the cluster for the next graph, which is faster than a new one."""
        self.program = program
        self.nodes = nodes
        self.may_drop = may_drop
        self.running = ExitStack()
        self.db = None
        self.graph = None

    def close(self):
        self.db = self.graph = None
        self.running.close()

    def _start(self):
        self.close()
        keep = self.running.enter_context
        folder = Path(keep(tempfile.TemporaryDirectory(prefix="pastdb-tinkergraph-")))
        if self.nodes == 1:
            server = keep(closing(RunningServer(self.program, folder / "db")))
        else:
            server = keep(closing(LocalCluster(self.program, folder, self.nodes, ["--insecure"])))
            for _ in range(self.nodes):
                server.add()
            server.await_settled()
        self.db = keep(pastdb.connect(server.address, timeout=MOST_SECONDS))

    def _load(self, graph):
        if self.db and self.nodes > 1 and self.may_drop:
            self._results("g.V().drop()")
        else:
            self._start()
        with self.db.writer() as writer:
            for vertex in graph.vertices:
                properties = dict(vertex.properties)
                if vertex.label == "object":
                    writer.set_object(vertex.key, properties=properties)
                else:
                    lat, lon = properties.pop("lat", None), properties.pop("lon", None)
                    writer.set_location(vertex.key, lat=lat, lon=lon, properties=properties)
            for number, edge in enumerate(graph.edges):
                if number == 6:  # So that edges, including duplicates, lie in more than one run.
                    writer.flush()
                writer.add_edge(edge.object, edge.time, edge.location, properties=edge.properties)
        self.graph = graph

    def _results(self, text, plan=None):
        if plan:
            text = f"g.with('partitions', '{plan}'){text.removeprefix('g')}"
        return [_decode(result) for result in self.db.query(text, timeout=MOST_SECONDS).to_list()]

    def answer(self, case, plan):
        """With no plan, the planner chooses."""
        if case.graph is not self.graph:
            self._load(case.graph)
        if case.purpose == "write":
            self.graph = None
        try:
            results = self._results(case.text, plan)
            queries = WHOLE_GRAPH if case.purpose == "write" else ()
            return Answer(results, graph_after=tuple(self._results(q, plan) for q in queries))
        except pastdb.Error as error:
            is_bug = not isinstance(error, pastdb.InputError) or error.code != "other"
            if is_bug:
                self.close()
            return Answer(None, f"{type(error).__name__}: {error}", is_bug)
