"""One step in age on a grid in z = ln y. Without a cap on stock, the dual equation is linear:

    ½θ²Ṽ_zz + (ρ - r - ½θ²)Ṽ_z - (ρ + rate)Ṽ + F = 0,        F = f + rate · (Ṽ at later ages)

That is the frozen ODE with a larger discount rate, so it is solved as the paper solves it: a
particular solution, plus one exponential for each free boundary.
"""

from dataclasses import dataclass, field
from math import exp, expm1

import numpy as np
from scipy.linalg.blas import dtbsv
from scipy.linalg.lapack import dgetrf, dgetrs

from ...common.inputs import Array
from ...model.problem import Moment, Problem
from ...model.retirement import Retirement
from ..frozen.closed_form import characteristic_roots
from .edges import Edge, coefficients, cubic, settle
from .table import Layer, Step, Table

# Within a cell F is a sum of these powers of y. Constants and money (y itself) are then exact.
_POWERS = (-0.5, 0.0, 0.5, 1.0)


def _exprel(x: float) -> float:
    return expm1(x) / x if x else 1.0


class PriceGrid:
    def __init__(self, problem: Problem, refinement: float) -> None:
        self.model = model = problem.model
        preferences = problem.preferences
        ends = np.array(problem.spending_range[::-1])
        leisure = np.minimum(preferences.kappa * ends, model.max_leisure) + (model.alpha == 1)
        rich, poor = np.log(preferences.marginal(ends, leisure))
        # A cell is a small part of the distance that z diffuses in a year, or that doubles c.
        width = min(model.theta / 2.5, model.gamma / 8, model.gamma1 / 8)
        cells = round(min((poor - rich) / width, 1500) * refinement)
        self.z, self.h = np.linspace(rich, poor, cells + 1), float(poor - rich) / cells
        self.y, self.cells = np.exp(self.z), np.arange(cells + 1.0)
        # Under Cobb–Douglas utility and with no pension, G̃ and its slope are multiples of these.
        g = model.gamma1
        self.powers = None if problem.ces else np.outer([g / (1 - g), -1], self.y ** (1 - 1 / g))
        # Factored, not inverted: on a fine grid it is nearly singular, and an inverse biases Ṽ_zz.
        self.fit = dgetrf(np.exp(np.outer(_POWERS, self.h * np.arange(-1, 3))) / self.h)[:2]
        self.band = np.ones((2, cells + 1), order="F")
        self._flows: dict[tuple[float, float], tuple[Array, list[float]]] = {}

    def payoff(self, retirement: Retirement, now: Moment) -> Array:
        """G̃ and its slope in z."""
        if not (retirement.pension or self.powers is None):
            return self.shifted(retirement.scale * self.powers, now)
        value, wealth = retirement.dual(self.y)
        return self.shifted(np.array([value, -wealth * self.y]), now)

    def shifted(self, values: Array, now: Moment) -> Array:
        """The same dual, with the floor as the origin of wealth."""
        return values + now.floor * self.y if now.floor else values

    def richest(self, values: Array, _: Moment) -> tuple[float, float]:
        return -values[1, 0] / self.y[0], values[0, 0] - values[1, 0]

    def stationary(self, now: Moment, payoff: Array | None) -> Layer:
        return self.step(now, Step(1 / now.annuity, 0.0, 0.0, 0.0), self.y, self.y, payoff)

    def step(
        self, now: Moment, step: Step, older: Array, last: Array, payoff: Array | None
    ) -> Layer:
        """Without a `payoff` she cannot stop, but a retiree may buy income if it has a price."""
        preferences = now.preferences
        if (key := (preferences.wage, now.income)) not in self._flows:
            c, l, utility = preferences.best(self.y)
            # Far out, Ṽ is a constant plus these powers of y.
            powers = 1 - 1 / preferences.effective_aversion(c[[0, -1]], l[[0, -1]])
            self._flows[key] = (
                utility + self.y * (now.income - c - preferences.wage * l),
                powers.tolist(),
            )
        flow, tails = self._flows[key]
        source = flow + step.rate * (last + step.extend * (last - older))
        ode = _Equation(self, step.rho, step.rate, source, tails)
        broke = ode.broke() if now.income else None
        values = ode.fill(np.empty_like(ode.particular), None, broke)
        pieces: list[tuple[Edge | None, Edge | None]] = [(None, broke)]
        if payoff is not None:
            pieces = ode.stop(values, payoff, broke)
        elif now.price < np.inf:
            pieces = ode.buy(values, now.price * now.retirement.pension, broke)
        return ode.layer(now, values, pieces)


@dataclass
class _Equation:
    """The ODE of one step. Positions count cells from the rich end, where y is smallest."""

    grid: PriceGrid
    rho: float
    rate: float
    source: Array
    tails: list[float]
    particular: Array = field(init=False)

    def __post_init__(self) -> None:
        """The source integrated against the Green function, and the slope of that."""
        grid, model = self.grid, self.grid.model
        self.half, self.decay = model.theta**2 / 2, self.rho + self.rate
        self.drift = self.rho - model.r - self.half
        self.roots = low, high = characteristic_roots(self.half, self.drift, self.decay)
        h, f, (rich, poor) = grid.h, self.source, self.tails
        (f0, f1), (g1, g0) = f[:2].tolist(), f[-2:].tolist()
        first, last = (f1 - f0) / _exprel(rich * h), (g0 - g1) / _exprel(-poor * h)
        padded = np.empty(len(f) + 2)
        padded[0], padded[-1] = f0 - first * _exprel(-rich * h), g0 + last * _exprel(poor * h)
        padded[1:-1] = f
        moments = [
            [exp(n * h) * _exprel((low - n) * h) for n in _POWERS],
            [_exprel((n - high) * h) for n in _POWERS],
        ]
        weights = dgetrs(*grid.fit, np.array(moments).T)[0]
        parts = np.empty((2, len(f)))
        parts[0, 0] = (first / h / (rich - low) - f0) / low
        parts[1, -1] = (g0 + last / h / (high - poor)) / high
        parts[0, 1:] = np.correlate(padded, weights[:, 0])
        parts[1, :-1] = np.correlate(padded, weights[:, 1])
        # Each integral is its cell's part plus the next integral, faded: a bidiagonal system.
        grid.band[1] = -exp(low * h)
        parts[0] = dtbsv(1, grid.band, parts[0], lower=1, diag=1)
        grid.band[1] = -exp(-high * h)
        parts[1] = dtbsv(1, grid.band, parts[1], lower=1, diag=1, trans=1)
        scale = self.half * (high - low)
        self.particular = np.dot([[1 / scale, 1 / scale], [low / scale, high / scale]], parts)

    def edge(self, target: Array, condition: tuple[float, float], side: int, at: float) -> Edge:
        own, far = (n * self.grid.h for n in self.roots[::side])
        return Edge(target, self.particular, self.grid.h, condition, own, far, at)

    def broke(self) -> Edge | None:
        """Where wealth and stock are both zero: Ṽ_z = Ṽ_zz = 0. She is saving, if anything."""
        target = np.zeros(self.particular.shape)
        target[0], lowest = self.source / self.decay, int(self.source.argmin())
        edge = self.edge(target, (0.0, 1.0), -1, lowest)
        edge.least = max(lowest - 1, 0)
        edge.move(None)
        return edge if edge.at < len(self.source) - 1 else None

    def stop(self, values: Array, payoff: Array, broke: Edge | None) -> list:
        """Put G̃ into `values` where stopping is best. Returns the edges of each working piece."""
        (gains,) = (payoff[0] > values[0]).nonzero()
        if not len(gains):
            return [(None, broke)]
        whole = gains[-1] - gains[0] < len(gains)
        *others, run = [gains] if whole else np.split(gains, np.flatnonzero(np.diff(gains) > 1) + 1)
        if others and self.grid.model.pension:  # Both the poorest and the richest stop.
            upper = self.edge(payoff, (1.0, 0.0), 1, others[0][-1])
            lower = self.edge(payoff, (1.0, 0.0), -1, run[0])
            settle(upper, lower)
            if 0 < upper.at < lower.at - 1 and lower.at < len(self.source) - 1:
                values[:] = payoff
                self.fill(values, upper, lower)
                return [(upper, lower)]
            run = others[0] if lower.at >= len(self.source) - 1 else run if upper.at <= 0 else gains
        near = self.edge(payoff, (1.0, 0.0), 1, run[-1])
        settle(near, broke, afar=not self.rate)
        if far := (self.edge(payoff, (1.0, 0.0), -1, run[0]) if run[0] else None):
            far.move(None)
        if near.at <= 0 or (far and far.at >= len(self.source) - 1):
            return [(None, broke)]
        values[:] = payoff
        # The working region can shrink to nothing: then she stops even with no wealth.
        poorest = broke.at if broke else len(self.source) - 1
        works = near.at < poorest - 10 * near.tiny and near.target_here()[1] < 0
        pieces = [(near, broke)] * works + [(None, far)] * bool(far and far.at > 1)
        for rich, poor in pieces:
            self.fill(values, rich, poor)
        return pieces or [(near, near)]

    def buy(self, values: Array, cost: float, broke: Edge | None) -> list:
        """Where she buys, (1 - γ₁)Ũ + γ₁Ũ_z = cost · y, and so does the derivative of that."""
        g, money = self.grid.model.gamma1, cost * self.grid.y
        (gains,) = np.nonzero((1 - g) * values[0] + g * values[1] > money)
        if not len(gains):
            return [(None, broke)]
        p = 1 - 1 / g
        rest = self.source + money * (self.half * (1 + p) + self.drift) / g
        value = rest / (self.decay - p * (self.half * p + self.drift))
        barrier = self.edge(np.array([value, p * value + money / g]), (1 - g, g), 1, gains[-1])
        settle(barrier, broke)
        if barrier.at <= 0:
            return [(None, broke)]
        self.fill(values, barrier, broke)
        # Richer than the barrier, Ũ - cost · y is a multiple of y^p.
        z, rich = self.grid.z[0] + self.grid.h * barrier.at, slice(int(barrier.at) + 1)
        there = self.curve(np.array([barrier.at]), barrier, broke)[0] - cost * exp(z)
        power = there * np.exp(p * (self.grid.z[rich] - z))
        values[:, rich] = power + money[rich], p * power + money[rich]
        return [(barrier, broke)]

    def fill(self, values: Array, rich: Edge | None, poor: Edge | None) -> Array:
        """Write the solution between two edges into `values`; beyond a broke edge it is flat."""
        end = int(poor.at) + 1 if poor else len(self.source)
        start = int(rich.at) + 1 if rich else 0
        values[:, start:end] = self.particular[:, start:end]
        for edge, size in (sizes := coefficients(rich, poor)):
            reach = int(40 / abs(edge.own)) + 1
            first, last = max(start, int(edge.at) - reach), min(end, int(edge.at) + reach + 1)
            if first < last:
                term = size * np.exp(edge.own * (self.grid.cells[first:last] - edge.at))
                values[0, first:last] += term
                values[1, first:last] += term * (edge.own / self.grid.h)
        if poor and not poor.condition[0]:
            values[0, end:], values[1, end:] = poor.value_with(sizes), 0.0
        return values

    def curve(self, at: Array, rich: Edge | None, poor: Edge | None) -> Array:
        """Ṽ, Ṽ_z and Ṽ_zz anywhere between two edges."""
        value, slope = self.particular
        bend = (self.decay * value - self.drift * slope - self.source) / self.half
        rows = cubic(np.array([value, slope, bend]), at)
        for edge, size in coefficients(rich, poor):
            n = edge.own / self.grid.h
            rows += np.outer([1, n, n * n], size * np.exp(edge.own * (at - edge.at)))
        return rows

    def layer(self, now: Moment, values: Array, pieces: list) -> Layer:
        def surplus(edge: Edge) -> float:
            return max(-edge.target_here()[1] / exp(self.grid.z[0] + self.grid.h * edge.at), 0.0)

        rich, poor = pieces[0][0], pieces[-1][1]
        banded = poor is not None and poor.condition == (1.0, 0.0) and poor is not rich
        starts_at_zero = banded and not self.grid.model.pension
        threshold = 0.0 if (rich is poor if rich else starts_at_zero) else np.inf
        if rich and rich is not poor:
            threshold = max(surplus(rich) + now.floor, 0.0)
        ceiling = max(surplus(poor) + now.floor, 0.0) if poor and banded else np.inf
        ceiling = max(ceiling, threshold) if len(pieces) > 1 else ceiling
        return Layer(values, threshold, ceiling, lambda k: self.table(now, *pieces[k]))

    def table(self, now: Moment, rich: Edge | None, poor: Edge | None) -> Table:
        """Back to wealth. It changes fast beside an edge, so more points are put there."""
        start, end = rich.at if rich else 0, poor.at if poor else len(self.source) - 1
        at = [np.arange(np.ceil(start), end), np.linspace(start, end, 9)]
        for edge in filter(None, (rich, poor)):
            scale = min(1 / abs(edge.own), 8.0)
            at.append(edge.at - np.sign(edge.own) * scale * np.geomspace(0.1, 12, 20))
        positions = np.unique(np.clip(np.concatenate(at), start, end))[::-1]
        value, slope, bend = self.curve(positions, rich, poor)
        y, model = np.exp(self.grid.z[0] + self.grid.h * positions), self.grid.model
        surplus, stock = -slope / y, model.theta / model.sigma * np.maximum(bend - slope, 0) / y
        if poor and not poor.condition[0]:
            surplus[0] = stock[0] = 0.0
        return Table(surplus, value - slope, y, stock, now.income)
