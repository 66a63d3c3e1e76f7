"""The skewed data sets. Each is an ordinary one with one thing taken to an extreme.

In all of them, the object 'a' has at least a quarter of the edges, and so has the location 'hub' or
its surroundings. The object 'b' has a few.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

FIRST_TIME = datetime(2000, 1, 1)
YEAR_SECONDS = 365 * 86_400
DEGREES_IN_A_METRE = 1 / 111_195


@dataclass(frozen=True)
class Shape:
    edges: int = 20_000
    objects: int | None = None  # Besides 'a' and 'b'. By default one for ten edges.
    locations: int | None = None  # Besides 'hub'. By default one for twenty edges.
    seconds: int | None = None  # From the first edge to the last. By default one for each edge.
    names: int = 0  # Further properties of each edge and each object.
    text_bytes: int = 8  # Of the property 'note'.
    jitter_metres: float | None = None  # If set, edges are at raw points this far around 'hub'.

    @property
    def duration(self) -> timedelta:
        return timedelta(seconds=self.edges if self.seconds is None else self.seconds)


# Each takes the scale, 1 or 10.
SHAPES: dict[str, Callable[[int], Shape]] = {
    "one-object": lambda scale: Shape(20_000 * scale, objects=0),
    "one-location": lambda scale: Shape(20_000 * scale, locations=0),
    "one-instant": lambda scale: Shape(20_000 * scale, seconds=0),
    "duplicates": lambda scale: Shape(10_000 * scale, objects=0, locations=0, seconds=0),
    "parked": lambda scale: Shape(20_000 * scale, 3, seconds=5_000 * scale, jitter_metres=10),
    "century": lambda scale: Shape(2_000 * scale, seconds=10 * YEAR_SECONDS * scale),
    "many-names": lambda scale: Shape(400, names=95 * scale),
    "long-values": lambda scale: Shape(200, text_bytes=10_000 * scale),
}


def write_files(shape: Shape, folder: Path) -> list[str | Path]:
    """Returns the arguments of `pastdb import` that load the files, the objects' last."""
    chance = random.Random(1)
    objects = shape.edges // 10 if shape.objects is None else shape.objects
    locations = shape.edges // 20 if shape.locations is None else shape.locations
    names = "".join(f",p{name}" for name in range(shape.names))

    def properties() -> str:
        return "".join(f",{chance.randrange(100)}" for _ in range(shape.names))

    def around_hub(metres: float) -> str:
        reach = metres * DEGREES_IN_A_METRE
        return ",".join(f"{centre + chance.uniform(-reach, reach):.7f}" for centre in (50, 8))

    def one_of(busy: str, prefix: str, count: int) -> str:
        return (
            busy if count == 0 or chance.random() < 0.25 else f"{prefix}{chance.randrange(count)}"
        )

    points = {"hub": around_hub(0)} | {f"l{key}": around_hub(5000) for key in range(locations)}
    keys = {"a": None}
    with (folder / "edges.csv").open("w") as file:
        file.write(f"object,time,location,lat,lon,speed,note{names}\n")
        for row in range(shape.edges):
            key = "b" if row % 4000 == 1 else one_of("a", "o", objects)
            keys[key] = None
            time = FIRST_TIME + timedelta(
                seconds=shape.duration.total_seconds() * row // shape.edges
            )
            location = one_of("hub", "l", locations)
            place = f"{location},{points[location]}"
            if shape.jitter_metres is not None:
                place = f",{around_hub(shape.jitter_metres)}"
            note = f"n{chance.randbytes(shape.text_bytes // 2).hex()}"
            file.write(f"{key},{time.isoformat()},{place},{row},{note}{properties()}\n")
    with (folder / "objects.csv").open("w") as file:
        file.write(f"key,owner{names}\n")
        for key in keys:
            file.write(f"{key},n{chance.randbytes(shape.text_bytes // 2).hex()}{properties()}\n")
    raw = [] if shape.jitter_metres is None else ["--location=none", "--keep=speed,note"]
    return [folder / "edges.csv", *raw, f"--objects={folder / 'objects.csv'}"]
