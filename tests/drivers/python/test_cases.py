"""The cases that every driver runs."""

import json
from datetime import UTC, datetime, timedelta
from typing import Any

import pastdb
import pytest
from servers import ROOT, Server


def untagged(entry: dict[str, Any]) -> Any:
    match entry:
        case {"$integer": digits}:
            return int(digits)
        case {"$double": number}:
            return float(number)
        case {"$time": micros}:
            return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=int(micros))
        case {"$map": pairs}:
            return dict(pairs)
    return entry


CASES = json.loads((ROOT / "tests/drivers/cases.json").read_bytes(), object_hook=untagged)


def typed(value: Any) -> Any:
    """Since Python holds 1, 1.0 and True to be equal."""
    if isinstance(value, list):
        return [typed(item) for item in value]
    if isinstance(value, dict):
        return {typed(key): typed(item) for key, item in value.items()}
    return type(value), value


def run(step: dict[str, Any], server: Server, db: pastdb.Connection, writer: pastdb.Writer) -> None:
    if "restart" in step:
        server.restart()
    elif "query" in step:
        timeout = step["timeoutMs"] / 1000 if "timeoutMs" in step else None
        results = db.query(step["query"], step.get("parameters"), timeout=timeout)
        assert typed(list(results)) == typed(step.get("results")), step["query"]
        if "notice" in step:
            assert step["notice"] in "\n".join(results.notices)
    else:
        (kind,) = step.keys() - {"error"}
        add: Any = {
            "edges": writer.add_edge,
            "objects": writer.set_object,
            "locations": writer.set_location,
        }[kind]
        for row in step[kind]:
            add(**row)
        writer.flush()


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case: dict[str, Any], server: Server, db: pastdb.Connection) -> None:
    with db.writer() as writer:
        for step in case["steps"]:
            if expected := step.get("error"):
                with pytest.raises({"input": pastdb.InputError}[expected["class"]]) as caught:
                    run(step, server, db, writer)
                assert caught.value.code == expected.get("code", caught.value.code)
                assert expected.get("says", "") in str(caught.value)
            else:
                run(step, server, db, writer)
