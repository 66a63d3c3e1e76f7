"""Traversals and predicates as trees, and their text."""

from dataclasses import dataclass
from datetime import datetime

from tests.tinkergraph.graphs import time_text


class Long(int):
    """Written with its suffix, since Java tells 1 from 1L in sets and maps."""


class SetOf(list):
    """Written in braces."""


@dataclass(frozen=True)
class Token:
    text: str  # As `T.id`, or just `id`.

    @property
    def name(self):
        return self.text.split(".")[-1]


@dataclass(frozen=True)
class Step:
    name: str
    arguments: tuple = ()
    modulators: tuple = ()
    leading: tuple = ()  # The modulators that are written before a repeat().

    @property
    def calls(self):
        return (*self.leading, self, *self.modulators)

    def modulated(self, name):
        return [call for call in self.calls if call.name == name]


@dataclass(frozen=True)
class Traversal:
    steps: tuple
    prefix: str = "__."


@dataclass(frozen=True)
class Predicate:
    steps: tuple  # A test, and then any and() and or().
    prefix: str = ""


def step(name, *arguments, modulators=(), leading=()):
    return Step(name, arguments, tuple(modulators), tuple(leading))


def anonymous(*steps):
    return Traversal(steps)


def test(name, *arguments):
    return Predicate((step(name, *arguments),))


def is_token(argument, *names):
    return isinstance(argument, Token) and argument.name in names


def is_local(call):
    return any(is_token(argument, "local") for argument in call.arguments[:1])


def text_of(node):
    match node:
        case Traversal(steps, prefix) | Predicate(steps, prefix):
            calls = (call for each in steps for call in each.calls)
            return prefix + ".".join(
                f"{call.name}({', '.join(map(text_of, call.arguments))})" for call in calls
            )
        case Token(text):
            return text
        case None:
            return "null"
        case bool():
            return str(node).lower()
        case Long():
            return f"{int(node)}L"
        case datetime():
            return f"datetime('{time_text(node)}')"
        case str():
            return f'"{node}"' if " " in node else "'" + node.replace("'", "\\'") + "'"
        case SetOf():
            return f"{{{', '.join(map(text_of, node))}}}"
        case list():
            return f"[{', '.join(map(text_of, node))}]"
        case dict():
            return f"[{', '.join(f'{name}: {text_of(value)}' for name, value in node.items())}]"
    return repr(node)


def names_in(steps, prefix=""):
    """The names of all calls at any depth. Predicates' names begin with `P.`."""
    for call in (call for each in steps for call in each.calls):
        yield prefix + call.name
        for argument in call.arguments:
            if isinstance(argument, Traversal | Predicate):
                yield from names_in(argument.steps, "P." * isinstance(argument, Predicate))


def operands_of(argument):
    """The values that a predicate compares with. Anything else is its own operand."""
    if not isinstance(argument, Predicate):
        return [argument]
    operands = []
    for call in argument.steps:
        for each in call.arguments:
            is_listed = isinstance(each, list) and call.name in ("within", "without")
            operands += each if is_listed else operands_of(each)
    return operands
