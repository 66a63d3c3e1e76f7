"""SQL that lists each two edges that meet, once, as an interval of two objects.

The columns are the objects `a` < `b` and the times `lo` <= `hi`. Named locations add `is_lone`,
which is true only of an interval that is a whole meeting.
"""

from dataclasses import dataclass

from bench.peers.questions import DAY, Meeting
from bench.peers.systems import sql

FAR = 10**9  # More seconds than any threshold, and more than any bucket's number.


@dataclass(frozen=True)
class Dialect:
    by_time: str  # A table of the edges that is cheap to cut by time.
    divide: str
    unnest: str


@dataclass(frozen=True)
class Pairs:
    """Among the edges from `start` to `end`. A `by_` method returns CTEs, ending in `pairs`."""

    dialect: Dialect
    meeting: Meeting
    start: int
    end: int

    def bucket(self, time: str, width: int) -> str:
        return self.dialect.divide.format(time, width)

    def edges(self, table: str, place: str) -> str:
        return f"""(SELECT object, CAST(time AS INTEGER) AS t, {place} FROM {table}
                    WHERE time >= {self.start} AND time < {self.end}) e"""

    def visits(self, rooms: str) -> str:
        """An edge's `room` is the time to its object's nearest other edge, or 0 if not computed."""
        source = self.edges("kt" if rooms == "stored" else self.dialect.by_time, "location")
        if rooms == "stored":
            before, after = (
                f"if({step}(object) OVER () = object, abs(t - {step}(t) OVER ()), {FAR})"
                for step in ("lag", "lead")
            )
            return f"SELECT *, least({before}, {after}) AS room FROM {source}"
        if rooms == "sorted":
            return f"""SELECT *, least(t - lag(t, 1, 0) OVER w, abs(lead(t, 1, 0) OVER w - t))
                       AS room FROM {source} WINDOW w AS (PARTITION BY object ORDER BY t)"""
        if rooms == "arrays":
            return f"""SELECT object, v.1 AS t, v.2 AS location, room FROM (
                  SELECT object, arraySort(groupArray((t, location))) AS trace,
                         arrayPushBack(arrayPopFront(arrayDifference(trace.1)), {FAR}) AS after
                  FROM {source} GROUP BY object)
                ARRAY JOIN trace AS v,
                  arrayMap((p, q) -> least(p, q), after, arrayRotateRight(after, 1)) AS room"""
        return f"SELECT *, 0 AS room FROM {source}"

    def joined(self, rooms: str, bucket: str, steps: str, near: str, once: str) -> str:
        """Two intervals of one meeting share an edge, and the other two edges are within twice the
        threshold, or else both objects have two edges within three times the threshold."""
        seconds, metres = self.meeting.seconds, self.meeting.metres
        probes = "SELECT *, location AS neighbour FROM visits"
        if metres:
            probes = f"""SELECT object, t, room, v.location AS location, neighbour FROM visits v
                JOIN (SELECT * FROM near_{metres} WHERE {near}) n ON v.location = n.location"""
        return f"""visits AS MATERIALIZED ({self.visits(rooms)}),
            pairs AS (
              SELECT least(x.object, y.object) AS a, greatest(x.object, y.object) AS b,
                     least(x.t, y.t) AS lo, greatest(x.t, y.t) AS hi,
                     least(x.room, y.room) > {2 * seconds}
                       AND greatest(x.room, y.room) > {3 * seconds} AS is_lone
              FROM (SELECT *, CAST(neighbour AS BIGINT) * {FAR} + {bucket} + {steps} AS box
                    FROM ({probes}) p) x
              JOIN (SELECT *, CAST(location AS BIGINT) * {FAR} + {bucket} AS box FROM visits) y
              ON x.box = y.box
              WHERE abs(x.t - y.t) <= {seconds} AND x.object <> y.object AND ({once}))"""

    def by_buckets(self, rooms: str) -> str:
        """The earlier edge looks in its own bucket of time and in the next."""
        bucket, steps = self.bucket("t", self.meeting.seconds), self.dialect.unnest.format([0, 1])
        once = "x.t < y.t OR (x.t = y.t AND x.object < y.object)"
        return self.joined(rooms, bucket, steps, "true", once)

    def by_days(self, rooms: str) -> str:
        """Exact only if every night is longer than the threshold. The lower location looks."""
        once = "x.location < y.location OR x.object < y.object"
        return self.joined(rooms, self.bucket("t", DAY), "0", "location <= neighbour", once)

    def points(self, source: str, box: str) -> str:
        return f"SELECT object, t, {sql.unit_vector()}, {box} AS box FROM {source}"

    def close_points(self, left: str, right: str, on: str) -> str:
        return f"""pairs AS (
            SELECT least(p.object, q.object) AS a, greatest(p.object, q.object) AS b,
                   least(p.t, q.t) AS lo, greatest(p.t, q.t) AS hi
            FROM ({left}) p JOIN ({right}) q ON p.box = q.box AND {on}
            WHERE abs(p.t - q.t) <= {self.meeting.seconds}
              AND {sql.within("p.", "q.", self.meeting.metres)})"""

    def by_boxes(self) -> str:
        """A hash join of all raw points, on boxes of space and time."""
        source = self.edges(self.dialect.by_time, "time, lat, lon")
        boxes = f"{sql.box(self.meeting, True)} + {self.dialect.unnest.format(sql.BOX_STEPS)}"
        left, right = self.points(source, boxes), self.points(source, sql.box(self.meeting))
        return self.close_points(left, right, "p.object < q.object")

    def by_bounds(self, width: int) -> str:
        """Joins the bounding boxes of `width` seconds of each track, and then only the points of
        the boxes that come close."""
        source, seconds = self.edges(self.dialect.by_time, "lat, lon"), self.meeting.seconds
        reach = sql.degrees(self.meeting.metres)
        across, around = reach * sql.LON_STRETCH, self.dialect.unnest.format([-1, 0, 1])
        part, bucket = self.bucket("t", width), self.bucket("t", seconds)
        # Parts that touch are compared too, so a part may not be shorter than the threshold.
        assert width >= seconds
        probes = f"""(SELECT object, t, lat, lon, other FROM {source}
                      JOIN (SELECT DISTINCT one, other, part FROM touching) c
                      ON object = c.one AND {part} = c.part) e"""
        left = self.points(probes, f"CAST(other AS BIGINT) * {FAR} + {bucket} + {around}")
        probed = f"""(SELECT object, t, lat, lon FROM {source}
                      JOIN (SELECT DISTINCT other, beside FROM touching) c
                      ON object = c.other AND {part} = c.beside) e"""
        right = self.points(probed, f"CAST(object AS BIGINT) * {FAR} + {bucket}")
        return f"""bounds AS MATERIALIZED (
              SELECT object, {part} AS part, min(lat) AS south, max(lat) AS north,
                     min(lon) AS west, max(lon) AS east FROM {source} GROUP BY 1, 2),
            touching AS MATERIALIZED (
              SELECT x.object AS one, y.object AS other, x.part AS part, y.part AS beside
              FROM (SELECT *, part + {around} AS beside FROM bounds) x
              JOIN bounds y ON x.beside = y.part
              WHERE x.object < y.object
                AND x.south - {reach} <= y.north AND x.north + {reach} >= y.south
                AND x.west - {across} <= y.east AND x.east + {across} >= y.west),
            {self.close_points(left, right, "true")}"""
