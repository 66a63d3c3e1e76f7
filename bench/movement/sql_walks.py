"""DuckDB's walks along traces. No object has two edges at one time, so time orders a trace."""

from dataclasses import dataclass

from bench.peers.systems import sql
from bench.questions.systems.sql import stays_in_place


def point_key(lat: str = "lat", lon: str = "lon") -> str:
    return f"printf('%.7f,%.7f', {lat}, {lon})"


@dataclass(frozen=True)
class Walk:
    """Each method returns a query for the rows of the step with its name."""

    table: str  # It has all the edges of each of its objects.
    order: str  # The windows' definition. Without one they stream the rows in the stored order.
    raw: bool

    @property
    def place(self) -> str:
        return "{'lat': lat, 'lon': lon}" if self.raw else "location"

    def key_of(self, place: str) -> str:
        return point_key(f"{place}.lat", f"{place}.lon") if self.raw else place

    def edges(self, also: str = "") -> str:
        return f"""(SELECT object, time::BIGINT AS time, {self.place} AS place, {also}
                    FROM {self.table})"""

    def legs(self) -> str:
        """Each has its number `n`, and its first edge's columns with `a_` before their names."""
        edges = self.edges("lat, lon, cos(radians(lat)) AS shrink" if self.raw else "")
        lagged = ["object", "time", "place", *(["lat", "lon", "shrink"] if self.raw else [])]
        lags = ", ".join(f"lag({name}) OVER w AS a_{name}" for name in lagged)
        return f"""(FROM (SELECT *, row_number() OVER w AS n, {lags}
                           FROM {edges} WINDOW w AS ({self.order}))
                     WHERE a_object = object)"""

    def measured(self, legs: str) -> str:
        """No window may follow, since a join does not keep the order of rows."""
        if self.raw:
            return f"""(SELECT *, {2 * sql.EARTH_METRES} * asin(sqrt(
                          pow(sin(radians(lat - a_lat) / 2), 2)
                          + shrink * a_shrink * pow(sin(radians(lon - a_lon) / 2), 2))) AS metres
                        FROM {legs})"""
        return f"""(SELECT p.*, {sql.metres_between("a.", "b.")} AS metres FROM {legs} p
                    JOIN locations a ON a.location = a_place
                    JOIN locations b ON b.location = place)"""

    def legs_by_object(self) -> str:
        return f"""SELECT object, count(*) AS legs, sum(time - a_time)::BIGINT AS duration,
                          sum(metres) AS distance
                   FROM {self.measured(self.legs())} GROUP BY object"""

    def trips(self, gap: int) -> str:
        """Within a trip, a leg's number among all legs and among the short ones rise together."""
        short = f"{self.legs()} WHERE time - a_time <= {gap}"
        numbered = f"(SELECT *, n - row_number() OVER ({self.order}) AS trip FROM {short})"
        return f"""SELECT object, {self.key_of("arg_min(a_place, n)")} AS "from",
                {self.key_of("arg_max(place, n)")} AS "to", min(a_time) AS start,
                max(time) AS "end", max(time) - min(a_time) AS duration, sum(metres) AS distance,
                count(*) + 1 AS count
            FROM {self.measured(numbered)} GROUP BY object, trip"""

    def runs(self, marked: str, **first: str) -> str:
        """The row that `stops` each run, with the values `first` from the one that `starts` it."""

        def at_start(value: str) -> str:
            return f"if(starts, {value}, lag({value}) OVER w)"

        values = ", ".join(f"{at_start(value)} AS {name}" for name, value in first.items())
        return f"""(SELECT *, {values}, n - {at_start("n")} + 1 AS count FROM {marked}
                    WHERE starts OR stops WINDOW w AS ({self.order}) QUALIFY stops)"""

    def marked(self, edges: str, value: str, gap: int) -> str:
        """Marks the runs of one `value`. `next` is the next edge's time, if within `gap`."""
        return f"""(SELECT *, row_number() OVER w AS n,
                if(lead(object) OVER w = object AND lead(time) OVER w - time <= {gap},
                   lead(time) OVER w, NULL) AS next,
                (lag(object) OVER w = object AND time - lag(time) OVER w <= {gap}
                 AND lag({value}) OVER w = {value}) IS NOT TRUE AS starts,
                next IS NULL OR lead({value}) OVER w <> {value} AS stops
            FROM {edges} WINDOW w AS ({self.order}))"""

    def episodes(self, box: tuple[float, float, float, float], gap: int) -> str:
        south, west, north, east = (f"{degrees:.17e}" for degrees in box)
        inside = f"lat BETWEEN {south} AND {north} AND lon BETWEEN {west} AND {east}"
        if not self.raw:
            inside = f"location IN (SELECT location FROM locations WHERE {inside})"
        edges = self.edges(f"{inside} AS inside")
        marked = f"(FROM {self.marked(edges, 'inside', gap)} WHERE inside)"
        return f"""SELECT object, {self.key_of("origin")} AS location, start, time AS "end",
                          time - start AS duration, count, next AS "left"
                   FROM {self.runs(marked, start="time", origin="place")}"""

    def stays_by_runs(self, least: int, gap: int, until: str) -> str:
        """For a distance of 0."""
        end = "coalesce(next, time)" if until == "next" else "time"
        runs = self.runs(self.marked(self.edges(), "place", gap), start="time")
        return f"""SELECT object, place AS location, start, {end} AS "end", count,
                          {end} - start AS duration FROM {runs} WHERE {end} - start >= {least}"""

    def stays_by_repeats(self, least: int, gap: int) -> str:
        """For a distance of 0 and `until: 'last'`, where only edges that repeat a place matter."""
        hops = f"""(SELECT *, lag(location) OVER w AS before, lag(time::BIGINT) OVER w AS earlier
                    FROM {self.table} WINDOW w AS ({self.order})
                    QUALIFY lag(object) OVER w = object)"""
        stays = stays_in_place(hops, gap, least, self.order)
        return f"""SELECT *, "end" - start AS duration FROM ({stays})"""

    def last_seen(self) -> str:
        if self.order:
            last = f"""SELECT unnest(arg_max(e, time)) FROM {self.table} e GROUP BY object"""
        else:
            last = f"FROM {self.table} QUALIFY lead(object) OVER () IS DISTINCT FROM object"
        return self.with_location(last)

    def last_seen_by_row(self) -> str:
        """Finds the last rows from the column of objects alone."""
        rows = "SELECT max(rowid) FROM kt GROUP BY object"
        return self.with_location(f"FROM kt WHERE rowid IN ({rows})")

    def with_location(self, edges: str) -> str:
        if self.raw:
            return f"SELECT *, {point_key()} AS location FROM ({edges})"
        return f"SELECT e.*, lat, lon FROM ({edges}) e JOIN locations USING (location)"
