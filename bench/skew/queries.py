"""The queries. Between them, they have every step and predicate.

Most end in tail(1), which makes every row but prints one. A name after $ stands for an argument
that grows with the data.
"""

import math
from string import Template

from bench.skew.shapes import FIRST_TIME, Shape

A = "g.objects('a')"
LIST = "g.E().values('speed').fold()"

READS = {
    "V": "g.V().tail(1)",
    "V-again": "g.inject(1, 2).V().tail(1)",
    "objects-by-key": "g.objects($keys).tail(1)",
    "locations-by-key": "g.locations($places).tail(1)",
    "locations": "g.locations().toList()",
    "E": "g.E()",
    "E-by-id": f"g.E('visit:a/{FIRST_TIME.isoformat()}Z/hub').hasNext()",
    "during": "g.during($middle, null).E().count()",
    "trace": f"{A}.trace().tail(1)",
    "trace-from-ST": "g.with('partitions', 'ST').objects().trace().tail(1)",
    "lastSeen": "g.objects().lastSeen().tail(1)",
    "similarity": "g.objects().similarity('a').max()",
    "similar": f"{A}.similar().limit(3)",
    "similar-from-KT": "g.with('partitions', 'KT').objects('a').similar().profile()",
    "similar-widely": f"{A}.call('similar', [time: '1000d']).with('distance', '50km').count()",
    "similar-minPlaces": f"{A}.similar(minPlaces: 3).count()",
    "meetings": f"{A}.meetings().tail(1)",
    "meetings-widely": f"{A}.meetings('1000d', '50km', min: '1s', minPlaces: 2).tail(1)",
    # Few objects, since all the objects of 'one-instant' meet each other.
    "meetings-of-all": "g.only(has('object', within('a', 'b', 'o0', 'o1', 'o2'))).objects()"
    ".meetings().summarize(pairs: values('count').sum())",
    "groups": f"{A}.meetings('10s', '100m', gap: '10min').groups().tail(1)",
    "contacts": f"{A}.contacts(hops: 3).count()",
    "clones": "g.objects().clones().count()",
    "clones-minDistance": "g.objects().clones(speed: '1km/h', minDistance: '20km').count()",
    "stays": "g.objects().stays(min: '0s', distance: '50m').tail(1)",
    "stays-until": "g.objects().stays(min: '1s', gap: '1d', until: 'next').tail(1)",
    "legs": "g.objects().legs().tail(1)",
    "legs-too-fast": "g.objects().legs(minSpeed: '1km/h', where: has('speed', gt(5))).count()",
    "trips": "g.objects().trips(gap: '1000d').tail(1)",
    "trips-between-stays": "g.objects().trips(stay: '1s', distance: '50m').tail(1)",
    "episodes": "g.objects().episodes(by: 'note').tail(1)",
    "episodes-in-area": "g.objects().episodes(where: area($star), gap: '1h').tail(1)",
    "outliers": "g.objects().outliers(speed: '1km/h', maxRun: 50).tail(1)",
    "at": "g.objects().at($middle, gap: '1000d').tail(1)",
    "only-property": "g.only(has('note', notContaining('abx'))).objects().clones().count()",
    "only-place": "g.only(near(50, 8, '1km')).locations().in().tail(1)",
    "only-object": "g.only(outV().has('owner', neq('x'))).objects('a').similar().count()",
    "subgraph": "g.withStrategies(SubgraphStrategy(edges: has('speed', gt(5)))).E().count()",
    "only-keys": "g.only(has('object', without($keys))).E().id().tail(1)",
    "only-for-each": "g.only(has('speed', gt(5))).E().map(outV().outE().count()).max()",
    "flows": "g.objects().flows().tail(1)",
    "explain": f"{A}.similar().explain()",
    "near": "g.E().near(50, 8, '1km').tail(1)",
    "box": "g.locations().box(49.99, 7.99, 50.01, 8.01).in().count()",
    "area": "g.E().area($star).count()",
    "bucket": "g.E().groupCount().by(bucket('hour', zone: 'Europe/Vienna')).count(local)",
    "part": "g.E().groupCount().by(part('weekday', zone: 'Europe/Vienna'))",
    "distance": "g.E().order().by(distance(50, 8)).limit(5)",
    "cell": "g.E().groupCount().by(cell('10m')).count(local)",
    "zone": "g.E().groupCount().by(zone([star: $star]))",
    "summarize": "g.E().summarize(by: ['time', 'object'], n: inV().dedup().count()).tail(1)",
    "summarize-clustered": "g.objects().legs()"
    ".summarize(by: [o: 'object', day: bucket('day')], m: values('distance').sum()).tail(1)",
    "summarize-counts": "g.E().summarize(by: [hour: part('hour', zone: 'Europe/Vienna')])",
    "summarize-lists": "g.E().summarize(by: 'location', notes: values('note').fold()).tail(1)",
    "out": "g.objects().out().tail(1)",
    "in": "g.locations().in().toSet()",
    "in-from-KT": "g.with('partitions', 'KT').locations().inE().tail(1)",
    "both": "g.V().both().both().count()",
    "bothE": "g.V().bothE().otherV().tail(1)",
    "ends": "g.E().union(outV(), inV(), bothV()).tail(1)",
    "degree-of-each": "g.E().map(outV().outE().count()).max()",
    "first-of-each": "g.E().limit($tenth).map(inV().inE()).tail(1)",
    "has-numbers": "g.E().has('speed', gt(1).and(lt(9999999)).or(eq(0)))"
    ".has('speed', between(0, 9999999)).has('speed', inside(-1, 9999999))"
    ".has('speed', not(outside(0, 9999999))).has('speed', gte(0).and(lte(9999999))).count()",
    "has-text": "g.E().has('note', startingWith('n').and(notEndingWith('x')))"
    ".has('note', notContaining('abx').and(notStartingWith('x')))"
    ".has('note', containing('abx').or(endingWith('0'))).count()",
    "has-keys": "g.E().has('object', without($keys)).count()",
    "hasId": "g.V().hasLabel('object').hasId(neq('object:b')).hasNot('age').count()",
    "where": "g.E().as('e').outV().where(select('e').values('speed').is(gt(5))).count()",
    "where-within": f"{LIST}.as('all').unfold().where(within('all')).count()",
    "later-edges": "g.E().as('s').outV().outE().where(gt('s')).by('time').count()",
    "next-edge": "g.E().as('s').local(inV().inE().where(gt('s')).by('time').limit(1)).tail(1)",
    "previous-time": "g.E().as('s').map(outV().outE().where(lt('s')).by('time')"
    ".values('time').max()).tail(1)",
    "aggregate": "g.E().aggregate('all').where(within('all')).count()",
    "visited": f"{A}.repeat(both().where(without('seen')).local(aggregate('seen'))).cap('seen')"
    ".count(local)",
    "named-groups": "g.E().groupCount('n').by(inV()).group('m').by(outV())"
    ".by(values('speed').max()).cap('n', 'm').select(values).unfold().count(local)",
    "select-key": "g.E().groupCount('m').by('note').as('e').select('m')"
    ".select(select('e').values('note')).sum()",
    "sideEffect": "g.withSideEffect('x', [$keys]).objects().sideEffect(out().aggregate('x'))"
    ".cap('x').count(local)",
    "filter": "g.V().filter(bothE()).and(both(), not(has('age'))).or(out(), __.in()).count()",
    "dedup": "g.E().dedup().dedup().by('note').count()",
    "range": "g.E().skip(5).range(5, -1).limit($tenth).tail($tenth).discard()",
    "id": "g.E().id().tail(1)",
    "label": "g.V().bothE().label().dedup()",
    "values": "g.E().values().tail(1)",
    "values-by-name": "g.E().values($names).tail(1)",
    "values-of-objects": "g.objects().values($names).tail(1)",
    "valueMap": "g.E().valueMap($names).tail(1)",
    "elementMap": "g.V().elementMap().tail(1)",
    "properties": "g.E().properties().union(key(), value()).tail(1)",
    "project": "g.E().project('k', 'n').by(outV().values('owner')).by('note').select('k').tail(1)",
    "path": f"{A}.as('x').outE().inV().as('y').simplePath().path().from('x').to('y').tail(1)",
    "constant": "g.E().constant([$keys]).identity().count()",
    "totals": "g.E().values('speed').union(sum(), mean(), min(), max())",
    "fold": "g.E().fold().unfold().next()",
    "local-scope": f"{LIST}.order(local).by(desc).dedup(local).skip(local, 1).sum(local)",
    "quantifiers": f"{LIST}.all(gte(0)).any(gt(5)).none(lt(0)).count()",
    "sets": f"{LIST}.merge(reverse()).intersect(combine(identity())).disjunct([1]).count(local)",
    "set-of-each": "g.E().map(values('note').fold()).difference([$keys]).count()",
    "set-by-label": f"{LIST}.as('all').unfold().map(fold()).intersect(select('all')).count()",
    "set-in-a-filter": "g.E().aggregate('all').where(fold().intersect(select('all')).unfold())"
    ".count()",
    "product": "g.E().limit($tenth).fold().product([1, 2]).index().count(local)",
    "conjoin": "g.E().map(values().fold()).conjoin(',').tail(1)",
    "sample": "g.E().coin(0.9).barrier().sample($tenth).by('speed').fold().sample(local, 3)",
    "tree": "g.objects().outE().inV().tree().count(local)",
    "cyclicPath": "g.objects().outE().outV().cyclicPath().count()",
    "propertyMap": "g.E().propertyMap().tail(1)",
    "group": "g.E().group().by(outV()).by(values('note').fold()).unfold().tail(1)",
    "groupCount": "g.E().groupCount().by('note').select(values).count(local)",
    "math": "g.E().as('e').math('sqrt(_) + e / 2').by('speed').sum()",
    "dates": "g.E().values('time').dateAdd(DT.day, 1).dateDiff(datetime()).asDate().max()",
    "conversions": "g.E().values('speed').asString().asNumber().asBool().tail(1)",
    "text": "g.E().values('note').toUpper().toLower().trim().lTrim().rTrim().replace('ab', 'x')"
    ".substring(1).concat('!').split('x').length(local).tail(1)",
    "text-of-list": f"{LIST}.asString(local).length(local).count(local)",
    "format": "g.E().format('%{object} at %{_}').by(inV()).tail(1)",
    "regex": "g.E().has('note', regex('(a*)*b?$').and(notRegex('(.*x){9}')))"
    ".has('speed', typeOf(GType.NUMBER)).count()",
    "order": "g.E().order().by('note').tail(1)",
    "order-edges": "g.E().order().tail(1)",
    "order-maps": "g.E().limit($tenth).valueMap().order().dedup().tail(1)",
    "coalesce": "g.V().coalesce(out(), __.in()).optional(has('age')).tail(1)",
    "local": "g.V().local(bothE().order().by('speed').limit(2)).flatMap(inV()).tail(1)",
    "choose": "g.V().choose(label()).option('object', out()).option(Pick.none, id()).tail(1)",
    "repeat": f"{A}.repeat(both().dedup()).emit().times(4).count()",
    "until": f"{A}.repeat(both()).until(loops().is(3)).dedup().count()",
}

# These print the number of rows in their answer, and that number grows faster than the data.
COUNTED_READS = {
    "encounters": "g.objects('b').encounters('a', distance: '1km').count()",
}

# Each runs on a copy of the database.
WRITES = {
    "addV": "g.E().as('e').addV('object').property('key', select('e').values('speed')).iterate()",
    "mergeV": "g.E().mergeV(project('rank').by('speed').merge([(T.label): 'object']))"
    ".option(onCreate, project('key').by('speed')).iterate()",
    "addE": "g.E().limit($tenth).as('e').outV().addE('visit').to(select('e').inV())"
    ".property('time', select('e').values('time')).iterate()",
    "change-one-edge": f"{A}.outE().limit(1).property('speed', -1).iterate()",
    "change-edges": "g.E().property('speed', -1).values('speed').tail(1)",
    "change-objects": "g.objects().property('seen', outE().count()).valueMap().tail(1)",
    "drop-property": "g.E().properties('note').drop()",
    "drop-edges": "g.E().has('speed', gt($tenth)).drop()",
    "drop-outliers": "g.only(has('speed', gt(5))).objects().outliers(speed: '1km/h').drop()",
    "drop-objects": "g.objects().drop()",
    "drop-locations": "g.locations().drop()",
}


def star(corners: int) -> str:
    """WKT of a star around 'hub' whose rays are so thin that their bounding boxes all overlap."""
    points = []
    for corner in [*range(corners), 0]:
        angle, radius = 2 * math.pi * corner / corners, 0.01 if corner % 2 else 1
        points.append(f"{8 + radius * math.cos(angle):.8f} {50 + radius * math.sin(angle):.8f}")
    return f"POLYGON(({','.join(points)}))"


def arguments_for(shape: Shape) -> dict[str, str]:
    names = ["speed", "owner", *(f"p{name}" for name in range(shape.names))]
    is_raw = shape.jitter_metres is not None
    keys = range(shape.edges // 20)
    return {
        "places": ",".join(
            f"'50.{key % 100:07},8.{key // 100:07}'" if is_raw else f"'l{key}'" for key in keys
        ),
        "star": repr(star(max(4, shape.edges // 40 * 2))),
        "keys": ",".join(f"'o{key}'" for key in keys),
        "names": ",".join(map(repr, names)),
        "middle": repr((FIRST_TIME + shape.duration / 2).isoformat()),
        "tenth": str(shape.edges // 10),
    }


def filled(query: str, arguments: dict[str, str]) -> str:
    return Template(query).substitute(arguments)
