"""Random literals and predicates that have a fair chance of matching."""

from datetime import datetime

from tests.tinkergraph.graphs import TIMES
from tests.tinkergraph.syntax import Long, Predicate, SetOf, step

COMPARISONS = ("eq", "neq", "lt", "lte", "gt", "gte")
RANGES = ("between", "inside", "outside")
SETS = ("within", "without")
ABOUT_TEXT = (
    *("containing", "startingWith", "endingWith"),
    *("notContaining", "notStartingWith", "notEndingWith"),
)
PREDICATES = (*COMPARISONS, *RANGES, *SETS, *ABOUT_TEXT, "and", "or", "not")

_NUMBERS = (Long(0), Long(1), Long(2), Long(-3), Long(36), 0.5, 1.5, -2.25)
_TEXTS = ("north", "toll", "ann", "7", "", "O'Neil")
_SCALARS = (*_NUMBERS, *_TEXTS, True, False, TIMES[1], TIMES[2])


def constants(chance, count):
    """Values to put in the stream, more often than not of one kind."""

    def one(pool):
        match chance.randrange(25):
            case 0:
                return None
            case 1:
                return {name: chance.choice(pool) for name in chance.sample("pqr", 2)}
        return chance.choice(pool)

    pool = chance.choice((_NUMBERS, _NUMBERS[:5], _TEXTS, _SCALARS))
    if chance.random() < 0.25:
        kinds = [chance.choice((list, list, SetOf)) for _ in range(count)]
        return [kind(one(pool) for _ in range(chance.randrange(5))) for kind in kinds]
    return [one(pool) for _ in range(count)]


def operand(chance, shape):
    if not shape.examples or chance.random() < 0.05:
        return chance.choice(_SCALARS)
    value = chance.choice(shape.examples)
    if type(value) in (int, Long):
        return chance.choice((int(value), int(value), Long(value), float(value), value + 0.5))
    return value


def _bounds(chance, shape):
    def rank(value):
        kind = isinstance(value, str) + 2 * isinstance(value, datetime)
        return (-1, 0) if value is None else (kind, value)

    drawn = sorted((operand(chance, shape) for _ in range(4)), key=rank)
    return drawn[:2][::-1] if chance.random() < 0.05 else [drawn[0], drawn[-1]]


def predicate(chance, shape, depth=0):
    about_text = shape.kinds == {"text"} and chance.random() < 0.4
    name = chance.choice(ABOUT_TEXT if about_text else (*COMPARISONS, *RANGES, *SETS))
    if about_text:
        text = chance.choice((*shape.examples, "n"))
        arguments = [text[-2:] if "nding" in name else text[: chance.randint(1, 2)]]
    elif name in RANGES:
        arguments = _bounds(chance, shape)
    elif name in SETS:
        arguments = [operand(chance, shape) for _ in range(chance.choice((0, 1, 2, 2, 3, 3, 4)))]
        arguments = [arguments] if chance.random() < 0.3 else arguments
    else:
        arguments = [operand(chance, shape)]
    prefix = chance.choice(("", "", "TextP." if about_text else "P."))
    made = Predicate((step(name, *arguments),), prefix)
    while depth < 2 and chance.random() < 0.2:
        link = chance.choice(("and", "or", "or", "not"))
        if link == "not":
            made = Predicate((step("not", made),), chance.choice(("", "P.")))
        else:
            other = predicate(chance, shape, depth + 1)
            made = Predicate((*made.steps, step(link, other)), made.prefix)
    return made


def value_or_predicate(chance, shape):
    return operand(chance, shape) if chance.random() < 0.15 else predicate(chance, shape)
