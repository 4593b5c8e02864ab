"""Solve a model: with mortality frozen as in the paper, or with true aging."""

from functools import partial

import numpy as np

from ..model import Model
from ..preferences import CES
from ..retirement import Retirement
from .ces import FrozenCES
from .closed_form import ClosedForm
from .solution import ConvergenceError, Solution, Stage

__all__ = ["ConvergenceError", "Solution", "solve_frozen"]


def solve_frozen(model: Model) -> Solution:
    first = max(model.mortality._first_age, model._insurer._first_age)
    return Solution(model, "closed form", 1e-10, (first, np.inf), True, partial(_frozen, model))


def _frozen(model: Model, age: float) -> Stage:
    model._check_well_posed(age)
    kind = FrozenCES if isinstance(model._preferences, CES) else ClosedForm
    return kind(model, model.discount_rate(age), Retirement.frozen(model, age))
