"""The four questions, and their answers for job/sightings.csv, worked out from its eight rows."""

import json
from datetime import UTC, datetime

from places import Place, Word

SIGHTINGS = "job/sightings.csv"
QUERIES = [
    "g.objects('van').trace().select('time', 'location')",
    "g.objects('van').similarity('follower', time: '10min', distance: '100m')",
    "g.objects('van').similar(time: '10min', distance: '100m')",
    "g.objects().clones(speed: '120km/h').select('object', 'from', 'to')",
]


def check(answers: list) -> None:
    trace, similarity, similar, clones = answers
    assert [(datetime.fromisoformat(edge["time"]), edge["location"]) for edge in trace] == [
        (datetime(2024, 3, 1, 8, 0, tzinfo=UTC), "north"),
        (datetime(2024, 3, 1, 8, 30, tzinfo=UTC), "centre"),
        (datetime(2024, 3, 1, 9, 0, tzinfo=UTC), "south"),
    ]
    assert similarity == [2]
    assert similar == [{"object": "follower", "score": 2}, {"object": "passer", "score": 1}]
    # The van's 11 km in half an hour is possible, and the twin's 22 km in a minute is not.
    assert clones == [{"object": "twin", "from": "north", "to": "south"}]


def json_lines(text: str) -> list:
    return [json.loads(line) for line in text.splitlines()]


def check_queries(place: Place, program: str, database: str) -> None:
    ask = [program, "query", database, "--format", "jsonl"]
    check([json_lines(place.run(*ask, query)) for query in QUERIES])


def check_program(place: Place, program: str, database: str) -> None:
    place.run(program, "import", database, SIGHTINGS)
    check_queries(place, program, database)


def check_driver(place: Place, address: str, *asker: Word) -> None:
    check(json_lines(place.run(*asker, address, SIGHTINGS, *QUERIES)))
