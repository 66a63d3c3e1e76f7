"""Puts a case to both systems, and says whether they agree."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace

from tests.tinkergraph.answers import Answer
from tests.tinkergraph.cases import Case
from tests.tinkergraph.flow import require
from tests.tinkergraph.reference import Unanswered


@dataclass(frozen=True)
class Disagreement:
    case: Case
    plan: str | None
    expected: Answer
    found: Answer

    @property
    def kind(self):
        """Held constant while shrinking, so that one fault does not turn into another."""
        return self.expected.results is None, self.found.results is None, self.found.is_bug

    def __str__(self):
        lines = [self.case.text + (f"    (with the plan {self.plan})" if self.plan else "")]
        answers = {"TinkerGraph": self.expected, "pastdb": self.found}
        graphs = {}
        for name, answer in answers.items():
            if answer.results is None:
                shown = "fails: " + " ".join(answer.error.split("\n")[:1])
            else:
                results, graphs[name] = answer.canonical(*self.case.expectation())
                shown = f"gives {len(results)}: {', '.join(results)}"
            lines.append(f"  {name:<11} {shown:.600}")
        if len(graphs) == 2:
            for name, other in (answers, reversed(answers)):
                extra = Counter(graphs[name]) - Counter(graphs[other])
                lines += [f"  only {name} has {each}" for each in extra.elements()]
        lines += [f"    {line}" for line in str(self.case.graph).splitlines()]
        return "\n".join(lines)


class Judge:
    def __init__(self, reference, subject):
        self.reference = reference
        self.subject = subject

    def expected(self, case):
        """May raise Unanswered or Unfit."""
        answer = self.reference.answer(case)
        if case.purpose == "fail" and answer.results is not None:
            # If nothing reaches the ill-typed step, this is one of the deviations.
            require(self.reference.answer(replace(case, purpose="read", ending=())).results)
        return answer

    def disagreement(self, case, expected, plan):
        """None if they agree."""
        expectation = case.expectation()
        found = self.subject.answer(case, plan)
        if found.canonical(*expectation) == expected.canonical(*expectation):
            return None
        return Disagreement(case, plan, expected, found)

    def optimizer_changes(self, case, expected):
        """Whether TinkerGraph answers differently with its optimizer on."""
        expectation = case.expectation()
        with suppress(Unanswered):
            optimized = self.reference.answer(case, optimized=True)
            return optimized.canonical(*expectation) != expected.canonical(*expectation)
        return True
