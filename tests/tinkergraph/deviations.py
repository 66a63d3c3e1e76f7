"""Where pastdb means to differ from TinkerGraph. No traversal that is compared depends on these."""

from tests.tinkergraph.shapes import NUMBERS, SCALARS, VERTICES
from tests.tinkergraph.syntax import is_local

DEVIATIONS = (
    "A time compares with ISO text as a time, and comparing it with a number is an error.",
    "A vertex or an edge is equal to its id.",
    "An integer stands for its decimal text where a key is expected.",
    "has() and values() also read the fields of a map.",
    "An edge has the fields `object` and `location`.",
    "An id is text or an integer, and anything else is an error.",
    "A step that cannot take what comes before it is refused even if no traverser would reach it.",
    "There is one type of integer, so 1 and 1L are the same in dedup() and as the keys of a map.",
    "typeOf() goes by the range of an integer, and takes a double for any type of floating point.",
    "A time has no offset of its own, so asString() prints it in UTC.",
    "substring() and split() never cut a character in half.",
    "explain() and profile() describe pastdb's own plan, and call() has its own services.",
    "order(local) sorts any values, where TinkerGraph throws on all but scalars.",
    "skip(local) past the end of a map gives an empty map, where TinkerGraph throws.",
    "group() drops a key whose value comes to nothing, where TinkerGraph leaves a partial result.",
    "local() gives nothing for no traverser, where TinkerGraph may run its child once.",
    "A new element's id follows from its key, or from its ends and its time.",
    "A vertex is an object or a location with a key of its own, which never changes.",
    "addE() adds an edge for each traverser, where TinkerGraph adds one for those it has merged.",
    "A location has both `lat` and `lon`, or neither.",
    "An edge is a `visit` from an object to a location, with a time that never changes.",
    "A side effect gets every traverser, even if a later step stops early or gives results first.",
    "A side effect is read as a value, which later additions do not change, and is fully reduced.",
    "sideEffect() runs for each traverser, where TinkerGraph runs it once for those it has merged.",
    "aggregate() keeps the order of its items, where TinkerGraph brings equal ones together.",
    "A named groupCount() or tree() drops a traverser whose by() finds nothing, and does not fail.",
    "A traversal that fails writes nothing, and a step that writes waits for all before it.",
)


def compares_differently(a, b):
    """Of two shapes."""

    def one_way(a, b):
        is_text = b.holds("text")
        is_number = any(map(b.holds, NUMBERS))
        return (a.holds("time") and (is_text or is_number)) or (
            any(map(a.holds, VERTICES)) and (is_text or is_number)
        )

    return one_way(a, b) or one_way(b, a)


def takes_number_as_key(name, operands):
    return name == "key" and "integer" in operands.kinds


def cannot_sort_locally(shape):
    return not shape.within(SCALARS)


def may_skip_past_map(step, shape):
    is_endless = step.name == "skip" or (step.name == "range" and step.arguments[-1] == -1)
    return is_endless and "map" in shape.kinds


def may_leave_group_unfinished(steps):
    """Whether a group's value traversal may have no result after its first barrier."""
    *names, last = (None if is_local(each) else each.name for each in steps)
    always_give = ("count", "fold", "group", "groupCount")
    combine = ("sum", "min", "max", "mean")
    barriers = {*always_give, *combine, "dedup", "order", "limit", "range", "skip", "tail"}
    barriers |= {"barrier", "sample", "tree"}
    return last not in always_give and (last not in combine or not barriers.isdisjoint(names))


def reads_fields(name, shape):
    return name in ("has", "hasNot", "values") and "map" in shape.kinds
