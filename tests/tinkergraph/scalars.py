"""What to propose of the steps for arithmetic, times, conversions and text.

They keep clear of errors, since whether one is reached can depend on how lazy a system is.
"""

from tests.tinkergraph import shapes
from tests.tinkergraph.analysis.scalars import variables_of
from tests.tinkergraph.drafter import Drafter, proposes
from tests.tinkergraph.flow import Flow, bare
from tests.tinkergraph.graphs import TIMES
from tests.tinkergraph.shapes import ELEMENTS, NUMBERS, SEQUENCES, Shape
from tests.tinkergraph.syntax import Step, Token, anonymous, step, test

_EXACT_FUNCTIONS = ("abs", "ceil", "floor", "signum")
_ROUNDED_FUNCTIONS = (
    *("acos", "asin", "atan", "cbrt", "cos", "cosh", "exp", "log", "log10", "log2", "sin", "sinh"),
    *("sqrt", "tan", "tanh"),
)
# Not the types of integer, of which Java has several.
_TYPES = (
    *("NULL", "BOOLEAN", "NUMBER", "DOUBLE", "DATETIME", "STRING", "VERTEX", "EDGE", "PROPERTY"),
    *("VPROPERTY", "PATH", "LIST", "SET", "MAP", "UUID"),
)
_PATTERNS = (
    *("n", "^n", "h$", "^[a-n]+$", "(?i)b|TOLL", "^.{4}$", r"\\d", r"^\\w*$", r"\\p{Upper}", ""),
    *("(?<twice>n{2})a?", r"[^\\p{Alpha}]", r"\\Q/\\E", r"\\bg", r"\\u0141"),
)
_PIECES = ("n", "o", "a", " ", "nn", "/", "", None)
_AS_LONG = step("asNumber", Token("GType.LONG"))


def _term(drafter: Drafter, names: list[str], depth: int) -> str:
    """Never divides by 0, and rounds what libraries may differ on in the last digit."""
    if depth == 0 or drafter.sometimes(0.2):
        return drafter.one(*names, *names, "2", "0.25", "1e1", ".5")
    left, right = (_term(drafter, names, depth - 1) for _ in range(2))
    return drafter.one(
        f"{left} {drafter.one('+', '-', '*')} {right}",
        f"[{left}] * -({right})",
        f"{left} {drafter.one('/', '%')} {drafter.one('4', '-2', '2^-1')}",
        f"-({left} % 8)^2",
        f"{drafter.one(*_EXACT_FUNCTIONS)}({left})",
        f"({drafter.one(*_EXACT_FUNCTIONS)} 1 - {left})",
        f"floor(0.3 + 64 * {drafter.one(*_ROUNDED_FUNCTIONS)}(abs({left}) % 0.5 + 0.25)) / 64",
    )


def _by_number(drafter: Drafter, shape: Shape) -> Step:
    if shape.within(ELEMENTS):
        return step("by", drafter.one("size", "size", "age", "fee", "lane", "lat"))
    if shape.within({"time"}):
        return step("by", anonymous(step("asNumber")))
    return step("by") if shape.within(NUMBERS) else drafter.by(bare(shape))


@proposes(3)
def math(drafter: Drafter, flow: Flow) -> Step:
    shape_of = {"_": flow.shape} | {name: label.last for name, label in flow.labels.items()}
    # Adding 0 turns -0.0 into 0.0, which only Java tells apart.
    formula = f"{_term(drafter, list(shape_of), 2)} + 0"
    bys = [_by_number(drafter, shape_of[name]) for name in variables_of(formula)]
    return step("math", formula, modulators=bys[: drafter.one(0, 1, 4, 4)])


@proposes(6, NUMBERS)
def of_number(drafter: Drafter, flow: Flow) -> Step | list[Step]:
    match drafter.chance.randrange(6):
        case 0:
            return [_AS_LONG, step("math", "_ % 1e9 + 0"), _AS_LONG, step("asDate")]
        case 1:
            return [step("asString"), step("asNumber", Token("GType.DOUBLE")), _AS_LONG]
        case 2:
            return drafter.one(step("asBool"), step("asNumber"), _AS_LONG)
    return math(drafter, flow)


@proposes(25, {"time"})
def of_time(drafter: Drafter, flow: Flow) -> Step | list[Step]:
    unit = drafter.token("DT", "second", "minute", "hour", "day")
    shifted = step("dateAdd", unit, drafter.one(0, 1, -3, 400))
    return drafter.one(
        shifted,
        step("dateDiff", drafter.one(*TIMES)),
        step("dateDiff", anonymous(drafter.one(shifted, step("constant", None)))),
        [step(drafter.one("asString", "asNumber", "identity")), step("asDate")],
    )


@proposes(6, {"edge"})
def of_edge_time(drafter: Drafter, flow: Flow) -> list[Step]:
    times = flow.moved(shapes.of_property(flow.shape, "time"))
    more = of_time(drafter, times)
    return [step("values", "time"), *(more if isinstance(more, list) else [more])]


def _text_steps(drafter: Drafter, *scope: Token) -> list[Step]:
    match drafter.chance.randrange(7):
        case 0:  # Java's lengths are not equal to its longs.
            return [step("length", *scope), step("asString", *scope) if scope else _AS_LONG]
        case 1:
            return [step("replace", *scope, drafter.one(*_PIECES), drafter.one(*_PIECES))]
        case 2:
            return [step("split", *scope, drafter.one(*_PIECES))]
        case 3:  # Java fails on a negative position in an empty text.
            ends = drafter.some([0, 1, 2, 3, 9, *[-1, -3, -9] * (not scope)], 1, 2, 2)
            return [*[step("concat", "!")] * (min(ends) < 0), step("substring", *scope, *ends)]
        case 4 if not scope:
            return [step("concat", " \t"), step(drafter.one("trim", "lTrim", "rTrim"))]
    return [step(drafter.one("toLower", "toUpper", "trim", "lTrim", "rTrim"), *scope)]


@proposes(22, {"text", "null"})
def of_text(drafter: Drafter, flow: Flow) -> Step | list[Step]:
    match drafter.chance.randrange(8):
        case 0:
            return step("concat", *drafter.some(list(_PIECES), 0, 1, 2))
        case 1:
            return step("concat", anonymous(step("constant", "-")), anonymous(step("toUpper")))
        case 2:
            return step("is", test(drafter.one("regex", "notRegex"), drafter.one(*_PATTERNS)))
    return _text_steps(drafter, *[Token("Scope.local")] * drafter.sometimes(0.1))


@proposes(6, SEQUENCES)
def of_items(drafter: Drafter, flow: Flow) -> list[Step]:
    local = drafter.token("Scope", "local")
    return [*[step("asString", local)] * drafter.one(0, 1, 1), *_text_steps(drafter, local)]


@proposes(1, ELEMENTS)
def has_pattern(drafter: Drafter, flow: Flow) -> Step:
    tested = test(drafter.one("regex", "notRegex"), drafter.one(*_PATTERNS))
    return step("has", drafter.one("key", "name", "kind"), tested)


@proposes(3)
def printed(drafter: Drafter, flow: Flow) -> Step:
    if drafter.sometimes(0.4):
        return step("asString")
    names = ["_", "_", *shapes.names_of(flow.shape), *flow.labels, *flow.shape.fields]
    template = drafter.one(":", "% ", " and ").join(
        f"%{{{name}}}" for name in drafter.some(names, 1, 2, 3)
    )
    return step("format", template, modulators=drafter.bys(flow, 0, 1, 2))


@proposes(1.5)
def typed(drafter: Drafter, flow: Flow) -> Step:
    tested = test("typeOf", Token(f"GType.{drafter.one(*_TYPES)}"))
    if flow.shape.within(ELEMENTS) and drafter.sometimes(0.5):
        return step("has", drafter.one("note", "size"), tested)
    return step(
        "project", "p", modulators=[step("by", anonymous(step("is", tested), step("count")))]
    )
