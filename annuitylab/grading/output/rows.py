"""One student's result, from the choice of file and the marks of its run."""

from dataclasses import dataclass, field

from ..intake.choice import Choice
from ..intake.students import Student
from ..marking import Marks
from ..template import Template, problem_of


@dataclass
class Row:
    student: Student
    scores: dict[str, float | None] = field(default_factory=dict)  # by problem
    notes: list[str] = field(default_factory=list)
    needs_review: bool = True

    @property
    def score(self) -> float | None:
        return _total(list(self.scores.values()))

    @property
    def status(self) -> str:
        return "needs_review" if self.needs_review else "graded"

    @property
    def note(self) -> str:
        return " ".join(f"{note.rstrip('.')}." for note in self.notes)


def make_row(
    student: Student, choice: Choice, marks: Marks, template: Template, unsound: set[str]
) -> Row:
    """``unsound`` names the tests that the model solution itself does not pass."""
    row = Row(student, notes=choice.notes + marks.notes)
    if marks.points is None:
        return row
    row.scores = {
        problem: _total([marks.points[slot.name] for slot in slots])
        for problem, slots in template.problems.items()
    }
    doubts = dict(marks.doubts)
    for test in sorted(unsound & lost_tests(marks, template)):
        doubts[problem_of(test)] = f"the model solution fails {test} too"
    reasons: dict[str, list[str]] = {}
    for problem, score in row.scores.items():
        if score is None:
            reasons.setdefault("it is marked by hand", []).append(problem)
        elif problem in doubts and score < template.points(problem):
            reasons.setdefault(doubts[problem], []).append(problem)
    row.notes += [f"Check {', '.join(problems)}: {why}" for why, problems in reasons.items()]
    row.needs_review = choice.needs_review or bool(reasons)
    return row


def lost_tests(marks: Marks, template: Template) -> set[str]:
    points = marks.points or {}
    tests = (slot for slot in template.slots if slot.is_test)
    return {test.name for test in tests if (points.get(test.name) or 0) < (test.points or 0)}


def number(value: float | None) -> str:
    """At most four decimals and no trailing zeros. Nothing for no mark."""
    return "" if value is None else f"{value:.4f}".rstrip("0").rstrip(".")


def _total(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if values and len(known) == len(values) else None
