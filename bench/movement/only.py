"""Tests that keep every edge, and the queries to run under them."""

from bench.movement.workloads import LEAST_CONFIDENCE
from bench.peers.workloads import Workload

TESTS = {
    "property": f"has('confidence', gte({LEAST_CONFIDENCE}))",
    "time": "has('time', gte('2020'))",
    "place": "box(0, 0, 80, 170)",
    "object": "outV().has('kind', neq('test'))",
}


def queries_for(workload: Workload) -> dict[str, str]:
    """The steps after `g`, by name."""
    meeting = workload.meetings[0]
    who, key = (0, "object") if workload.raw else (42, "location")
    return {
        "legs": "objects().legs().summarize(legs: count(), distance: values('distance').sum())",
        "clones": "objects().clones().select('object')",
        "similar": f"objects({who}).similar('{meeting.seconds}s', '{meeting.metres}m')",
        "grouped count": f"E().summarize(by: '{key}')",
    }
