"""Records a conversation with an empty server over TCP and over HTTP, and tells what it means."""

import json
import socket
import struct
from contextlib import closing
from pathlib import Path
from typing import Any

from google.protobuf.json_format import MessageToDict
from pastdb import _wire
from pastdb._columns import INTEGER, TEXT, cells_of, results_of
from pastdb._values import encode_parameters
from proxy import frames_from
from running import http, served, write_json

EDGES = '[{"object": 5, "time": "2024-03-01T08:30:00Z", "lat": 1, "lon": 2.5, "fee": 2}]'
HTTP_REQUESTS = [
    ("GET", "/health", None),
    ("GET", "/ready", None),
    ("POST", "/edges", f'{{"producer": "p", "sequence": 1, "edges": {EDGES}}}'),
    ("POST", "/edges", f'{{"producer": "p", "sequence": 1, "edges": {EDGES}}}'),
    ("POST", "/edges", '[{"object": 5}]'),
    ("POST", "/objects", '[{"key": 5, "red": true}]'),
    ("POST", "/locations", '[{"key": "gate", "lat": 3, "lon": 4}]'),
    (
        "POST",
        "/query",
        '{"query": "g.objects(k).trace()", "parameters": {"k": [5]}, "timeout": "5s"}',
    ),
    ("POST", "/query", '{"query": "g.objcts()"}'),
    ("GET", "/queries", None),
    ("DELETE", "/queries/9", None),
]


class Talk:
    def __init__(self, port: int) -> None:
        self._socket = socket.create_connection(("127.0.0.1", port), timeout=60)
        self._frames = frames_from(self._socket)

    def greet(self) -> None:
        self.ask(_wire.Request(id=1, hello=_wire.Hello(version=1)).SerializeToString())

    def ask(self, request: bytes) -> list[bytes]:
        """Up to its Done or Error."""
        self._socket.sendall(len(request).to_bytes(4, "big") + request)
        if _wire.Request.FromString(request).WhichOneof("body") in ("more", "cancel"):
            return []
        answers = [next(self._frames)]
        while _wire.Response.FromString(answers[-1]).WhichOneof("body") in ("rows", "piece"):
            answers.append(next(self._frames))
        return answers

    def close(self) -> None:
        self._socket.close()


def table(kind: Any, **cells: str | int) -> _wire.Table:
    """Of one row."""
    made = _wire.Table(kind=kind)
    for name, cell in cells.items():
        text = cell.encode() if isinstance(cell, str) else b""
        word = struct.pack("<q", len(text) if isinstance(cell, str) else cell)
        cell_type = TEXT if isinstance(cell, str) else INTEGER
        made.columns.add(name=name, types=bytes([cell_type]), words=word, text=text)
    return made


def edge_batch(key: str, time: str, location: str, **properties: int) -> _wire.Request:
    edges = table(_wire.Table.EDGES, object=key, time=time, location=location, **properties)
    return _wire.Request(id=2, write=_wire.Write(table=edges, producer=b"p", sequence=1))


def query(text: str, **parameters: object) -> _wire.Request:
    asked = _wire.Query(text=text, timeout_micros=60_000_000, memory_bytes=1 << 28)
    encode_parameters(parameters, asked)
    return _wire.Request(query=asked)


def tcp_requests() -> list[_wire.Request]:
    def step(**given: Any) -> _wire.Request:
        return _wire.Request(**{"import": _wire.Import(**given)})

    def write(rows: _wire.Table) -> _wire.Request:
        return _wire.Request(write=_wire.Write(table=rows))

    imported = table(_wire.Table.EDGES, object="b", time="2024-03-01T09:00:00Z", location="gate")
    placed = query("g.locations()")
    placed.query.with_places = True
    requests = [
        _wire.Request(hello=_wire.Hello(version=1)),
        edge_batch("é", "2024-03-01T08:00:00Z", "gate", fee=2),
        edge_batch("é", "2024-03-01T08:00:00Z", "gate", fee=2),
        write(table(_wire.Table.OBJECTS, key="é", doors=4)),
        write(table(_wire.Table.LOCATIONS, key="gate", lat=48, lon=16)),
        write(table(_wire.Table.EDGES, object="é", time="soon", location="gate")),
        _wire.Request(flush=_wire.Flush()),
        step(begin=True),
        step(add=imported, moved=_wire.Import.SPLIT),
        step(add_receipt=_wire.Receipt(mark=b"mine 1", note=b"a note")),
        step(commit=True),
        _wire.Request(receipts=_wire.Receipts(prefix=b"mine ")),
        query("g.objects(keys).trace()", keys=["é", "b", "nobody"]),
        query("g.objects('é').outE()"),
        query("g.objects('é').similar(options)", options={"time": "2h"}),
        query("g.inject(a, b, c, d)", a=None, b=True, c=-1.5, d=[[], {"k": [1]}]),
        query("g.E().group().by('time').by(outV().fold())"),
        placed,
        _wire.Request(more=_wire.More(count=1)),
        _wire.Request(cancel=_wire.Cancel()),
        query("g.objcts()"),
        _wire.Request(dump=_wire.Dump(to=1 << 60, objects=True, receipts=True)),
        step(begin_undo=True),
        step(add=imported),
        step(commit=True),
        step(begin=True),
        step(abandon=True),
        query("g.addV('object').property('key', 'c')"),
        _wire.Request(status=_wire.Status()),
        _wire.Request(check=_wire.Check()),
        _wire.Request(purge=_wire.Purge(drop_empty=True)),
        _wire.Request(drain=_wire.Drain(node="1")),
        query("g.objects().order()"),
    ]
    for number, request in enumerate(requests, 1):
        request.id = number
    return requests


def meaning_of(answers: list[bytes]) -> dict[str, Any]:
    """Without what is free to change: wording, sizes, and how results are cut into frames."""
    meaning: dict[str, Any] = {"results": [], "dumped": 0}
    for response in map(_wire.Response.FromString, answers):
        meaning["id"] = response.id
        if response.HasField("rows"):
            meaning["shape"] = response.rows.shape
            meaning["results"] += results_of(response.rows)
        meaning["dumped"] += response.piece.edges
        if response.HasField("error"):
            response.error.ClearField("message")
            meaning["error"] = MessageToDict(response.error)
        if response.HasField("done"):
            for status in cells_of(response.done.status):
                meaning["status"] = {name: type(value).__name__ for name, value in status.items()}
            meaning["notices"] = len(response.done.notices)
            response.done.ClearField("status")
            response.done.ClearField("notices")
            meaning["done"] = MessageToDict(response.done)
    return meaning


def ask_http(host: str, method: str, path: str, body: str | None) -> dict[str, Any]:
    status, text = http(host, method, path, body)
    answer = json.loads(text)
    if isinstance(answer, dict) and "error" in answer:
        del answer["error"]["message"]
    return {"status": status, "body": answer}


def write_all(release: Path, scratch: Path) -> None:
    exchanges = []
    with served(scratch / "tcp") as server, closing(Talk(server.port)) as talk:
        for request in tcp_requests():
            sent = request.SerializeToString()
            answers = [answer.hex() for answer in talk.ask(sent)]
            exchanges.append({"is": request.WhichOneof("body"), "sent": sent.hex(), "got": answers})
    write_json(release / "tcp.json", exchanges)
    with served(scratch / "http") as server:
        write_json(
            release / "http.json",
            [{"sent": sent, "got": ask_http(server.http, *sent)} for sent in HTTP_REQUESTS],
        )
