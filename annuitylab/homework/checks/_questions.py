"""Questions answered with a number or with letters.

The visible block checks only the form of such an answer. The right answer stands in the hidden
block alone, so neither the exercise nor this package holds it.
"""

import re
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._blocks import UNANSWERED, BadTest, current_block, failure
from ._result import Result
from ._values import as_numbers, show


def number(name: str, *, between: tuple[float, float] = (-np.inf, np.inf)) -> Result:
    """Read the number in the student's variable `name`. `between` catches a wrong unit."""
    value = _read(name)
    got = as_numbers(value)
    if got is None or got.shape != () or np.isnan(got):
        raise failure(f"{name} is {show(value)}.", f"{name} must be one number, without quotes.")
    low, high = between
    if not low <= got <= high:
        raise failure(
            f"{name} is {show(value)}, but must lie between {low:g} and {high:g}.",
            "Check the sign and the unit that the problem asks for.",
        )
    return Result(float(got), name, secret=True)


class Letters:
    """The options that a student picked."""

    def __init__(self, name: str, picked: frozenset[str], options: str) -> None:
        self._name, self._picked, self._options = name, picked, options

    def equals(
        self, expected: str, *, slips: Mapping[str, str] | None = None, hint: str = ""
    ) -> None:
        """Fail unless exactly these were picked. `slips` maps a misjudged letter to advice."""
        if not current_block().hidden:
            raise BadTest("Compare the answer to a question inside checks.hidden() only.")
        right = _letters(expected, self._options)
        if not right:
            raise BadTest(f"The answer {expected!r} is not among the options {self._options!r}.")
        if self._picked != right:
            misjudged = sorted(self._picked - right) + sorted(right - self._picked)
            advice = next((slips[each] for each in misjudged if slips and each in slips), hint)
            raise failure(advice=advice or f"{self._name} is not right.")


def choice(name: str, options: str) -> Letters:
    """Read one of the letters `options`, such as ``"abcd"``, from the variable `name`."""
    value = _read(name)
    picked = _letters(value, options)
    if len(picked) != 1:
        listed = ", ".join(f'"{letter}"' for letter in options)
        raise failure(f"{name} is {show(value)}.", f"{name} must be one of {listed}.")
    return Letters(name, picked, options)


def choices(name: str, options: str) -> Letters:
    """Read one or more of the letters `options`, as a string, list or set."""
    value = _read(name)
    picked = _letters(value, options)
    if not picked:
        raise failure(
            f"{name} is {show(value)}.",
            f"{name} must be one or more of the letters {', '.join(options)}, in quotes.",
        )
    return Letters(name, picked, options)


def _read(name: str) -> Any:
    current_block().read_answer = True
    # Two frames up is the test cell, whose globals are the notebook's variables.
    notebook = sys._getframe(2).f_globals
    if name not in notebook:
        raise failure(advice=f"{name} is not defined. Run your answer cell, then this one.")
    if notebook[name] is ... or notebook[name] is None:
        raise failure(advice=f"{UNANSWERED} Give {name} a value, and run that cell again.")
    return notebook[name]


def _letters(value: object, options: str) -> frozenset[str]:
    """The letters in "B", "(b)", "a, c" or ["a", "c"]; none if anything else is there."""
    if isinstance(value, list | tuple | set | frozenset):
        value = " ".join(item if isinstance(item, str) else "?" for item in value)
    if not isinstance(value, str):
        return frozenset()
    letters = frozenset(re.sub(r"\band\b|[\s,;.()&]", "", value.lower()))
    return letters if letters <= set(options.lower()) else frozenset()
