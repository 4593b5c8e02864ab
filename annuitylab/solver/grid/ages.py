"""Steps in age, by the two-step backward formula."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...common.inputs import Array
from ...model.problem import Moment, Problem
from ...model.timeline import Timeline
from .prices import PriceGrid
from .table import Layer, Step
from .wealth import WealthGrid


def age_nodes(timeline: Timeline, problem: Problem, refinement: int) -> tuple[Array, set[float]]:
    """Ages from the horizon back to the first, and those at which the problem changes suddenly.

    Just before such a change the threshold moves like a square root, so the steps start short.
    """
    first, last, horizon = timeline.first, timeline.last, timeline.horizon
    model, wage, deadline = problem.model, problem.wage, problem.model.deadline or np.inf
    # With credit and a low Sharpe ratio, a narrow range of y holds all her likely wealths.
    gambling = min(int(0.3 / model.theta), 8) if model.borrowing and model.wage else 1
    breaks = [*problem.profile, model.pension_age or 0.0, model.deadline or 0.0]
    birthdays = np.arange(np.ceil(first), last if timeline.yearly else 0)
    ends = np.unique(np.clip([first, last, *breaks, *birthdays], first, last))[::-1]
    ages = [last + (horizon - last) * np.linspace(1, 0, 5 * refinement + 1)[:-1] ** 2]
    for later, earlier in pairwise(ends.tolist()):
        span = later - earlier
        reach = np.sqrt(span) if span < 1 else (span + 1) / 2
        # A changing wage or a near deadline moves the solution fast, so steps are half as long.
        moving = (span > 1 and wage(later) != wage(earlier)) or earlier + 2 >= deadline >= later
        count = int(np.ceil(2 * reach)) * max(1 + moving, gambling) * refinement
        u = np.arange(count) * (reach / count)
        ages.append(later - np.where(u < 1, u * u, 2 * u - 1))
    return np.concatenate([*ages[horizon <= last :], [first]]), set(ends.tolist())


def backward_steps(moments: list[Moment], breaks: set[float]) -> Iterator[Step]:
    """The step to each moment after the first. After a break it starts afresh."""
    for older, last, now in zip(moments[:1] + moments, moments, moments[1:], strict=False):
        step, before = last.age - now.age, older.age - last.age
        ratio = step / before if before and last.age not in breaks else 0.0
        rate, extend = (1 + 2 * ratio) / (1 + ratio) / step, ratio**2 / (1 + 2 * ratio)
        # This ρ makes the step exact for a constant flow of utility, which matters for γ near 1.
        later = last.annuity + extend * (last.annuity - older.annuity)
        rho = (1 + rate * (later - now.annuity)) / now.annuity
        yield Step(rho, rate, extend, min(step / before, 3) if before else 0.0)


def march(
    grid: PriceGrid | WealthGrid,
    start: Layer,
    moments: list[Moment],
    breaks: set[float],
    payoffs: Iterator[Array | None],
) -> list[Layer]:
    """The solution at every moment, from that at the first, which is the oldest."""
    layers = [start]
    steps = zip(moments[1:], backward_steps(moments, breaks), payoffs, strict=False)
    for now, step, payoff in steps:
        older, last = layers[-2:][0].values[0], layers[-1].values[0]
        layers.append(grid.step(now, step, older, last, payoff))
    return layers
