"""What is known of the traversers between two steps."""

from dataclasses import dataclass, field, replace
from enum import IntEnum

from tests.tinkergraph.shapes import OPEN, Shape, join


class Unfit(Exception):
    """The answer would depend on something that Gremlin leaves open, or on a deviation."""


class IllTyped(Unfit):
    """A step may be given a value that it cannot take."""


def require(holds):
    if not holds:
        raise Unfit


def require_kinds(shape, kinds):
    if not shape.within(kinds):
        raise IllTyped


class Order(IntEnum):
    OPEN = 0
    OF_VALUES = 1  # Equal values may come in any order, though their paths differ.
    FULL = 2
    SINGLE = 3  # There is at most one traverser.


@dataclass(frozen=True)
class Label:
    last: Shape
    every: Shape
    is_sure: bool = True  # Every traverser has it.


@dataclass(frozen=True)
class Flow:
    shape: Shape = Shape()
    order: Order = Order.SINGLE
    trail: Shape = Shape()  # The shape of everything in the path.
    labels: dict = field(default_factory=dict)
    has_other_end: bool = False  # It is at an edge, and came from a vertex.
    effects: dict = field(default_factory=dict)  # The shape of each side effect.
    is_filling: bool = False  # Side effects are complete only once a reducer has all traversers.
    # What the enclosing steps allow.
    in_loop: bool = False
    may_reduce: bool = True
    may_gather: bool = True  # By dedup(), order() or a range.

    def moved(self, shape, order=Order.SINGLE):
        """After a step that gives each traverser results of that shape, in that order."""
        return replace(
            self,
            shape=shape,
            order=min(self.order, order),
            trail=join(self.trail, shape),
            has_other_end=False,
        )

    def reduced(self, shape):
        require(self.may_reduce)
        fresh = replace(self, order=Order.SINGLE, trail=Shape(), labels={}, is_filling=False)
        return fresh.moved(shape)

    def without_history(self):
        """After a choice among equal values, whose paths may differ."""
        labels = {name: Label(OPEN, OPEN) for name in self.labels}
        return replace(self, trail=OPEN, labels=labels, has_other_end=False)

    def alone(self):
        """As a child traversal that is run for each traverser sees it."""
        return replace(self, order=Order.SINGLE, may_reduce=True, may_gather=True)

    def merged(self, branches, order):
        labels = {}
        for name in dict.fromkeys(name for branch in branches for name in branch.labels):
            found = [branch.labels[name] for branch in branches if name in branch.labels]
            labels[name] = Label(
                join(*(label.last for label in found)),
                join(*(label.every for label in found)),
                len(found) == len(branches) and all(label.is_sure for label in found),
            )
        shape = join(*(branch.shape for branch in branches))
        trail = join(*(branch.trail for branch in branches))
        return replace(
            self, shape=shape, order=order, trail=trail, labels=labels, has_other_end=False
        )


def bare(shape):
    """A value that a by() is given without its traverser."""
    return Flow(shape, trail=OPEN)
