"""True aging by the dual integral equation.

U = Ṽ - G̃ is the expected discounted gain from working until Y falls to the boundary y*. There U
and its slope are zero, which gives an equation for y* at each age in terms of y* at later ages.
We march back in steps, as an ODE solver would. On each step ln x* is a polynomial found by
Newton's method, and its highest coefficients set the length of the next step.
"""

from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from .._inputs import Array
from .closed_form import ClosedForm, characteristic_roots, power
from .inversion import DualTable, starting_nodes
from .lognormal import FAR, Future, layer_years, panel_ages
from .solution import ConvergenceError, Stage
from .timeline import Timeline
from .windows import stopping_windows

_DEGREE = 6
# Chebyshev–Radau points, from the step's late end (0) to its early end (1), which is one of them.
_NODES = (1 - np.cos((2 * np.arange(_DEGREE + 1) + 1) * np.pi / (2 * _DEGREE + 1))) / 2
_TO_POWERS = np.linalg.inv(np.vander(2 * _NODES - 1))
_TO_CHEBYSHEV = np.linalg.inv(chebvander(2 * _NODES - 1, _DEGREE))
# Beside a jump, x* can move on a scale of minutes. A few steps of some hours pass unchecked there.
_SHORTEST_STEP, _MOST_UNCHECKED = 5e-4, 12


class Boundary:
    """ln x* at every age, as polynomial pieces that are added from the last age backwards."""

    def __init__(self, timeline: Timeline, tolerance: float, early: bool = True) -> None:
        self.timeline, self.model, self.tolerance = timeline, timeline.model, tolerance
        self.error, self.dips_until = 1e-7, -np.inf
        self.cuts = panel_ages(timeline)
        # A row for each piece: its first age, last age, 1 or 2 for a root, and its coefficients.
        self._pieces = np.empty((0, 4 + _DEGREE))
        final = 0.0
        if self.model.deadline is None:
            tail = ClosedForm(self.model, timeline.final_rho, timeline.retirement(timeline.end))
            final = tail.threshold
        self._add_constant(timeline.end, timeline.end + 1, final)
        for start, stop in stopping_windows(timeline, final < np.inf) if early else []:
            self._add_constant(stop, self._reached, np.inf)
            if self.model.wage == 0:
                self._add_constant(start, stop, 0.0)
            else:
                self._march(start, stop)
        self._add_constant(timeline.first, self._reached, np.inf)

    def __call__(self, ages: Array) -> Array:
        pieces = self._pieces.T[:, np.searchsorted(self._pieces[1:, 0], ages, side="right")]
        position = _position(ages, *pieces[:3])
        values = pieces[3]
        for coefficient in pieces[4:]:
            values = values * position + coefficient
        return values

    def speed(self, age: float) -> float:
        """How fast ln x* grows just after `age`; 0 where it is infinite."""
        now, later = self(np.array([age, age + 1e-5]))
        return float(later - now) / 1e-5 if max(abs(now), abs(later)) < FAR else 0.0

    @property
    def _reached(self) -> float:
        return float(self._pieces[0, 0])

    def _add(self, left: float, right: float, root: int, coefficients: Array) -> None:
        self._pieces = np.vstack([[left, right, root, *coefficients], self._pieces])

    def _add_constant(self, left: float, right: float, threshold: float) -> None:
        if left < right:
            with np.errstate(divide="ignore"):
                level = np.clip(np.log(threshold), -FAR, FAR)
            self._add(left, right, 1, np.append(np.zeros(_DEGREE), level))
            self.cuts = np.union1d(self.cuts, [left, right])

    def _march(self, start: float, stop: float) -> None:
        step, unchecked = 2.0, 0
        while (right := self._reached) > start:
            limit = max(start, np.ceil(right) - 1) if self.timeline.yearly else start
            left = limit if right - limit < 1.3 * step else right - step
            # Just before a deadline or a jump in mortality, x* moves like a square root.
            root = 2 if right == stop or (self.timeline.yearly and right % 1 == 0) else 1
            allowed = min(self.tolerance / self.timeline.influence(left), 0.03)
            values, error = self._solve_step(left, right, root, allowed), np.inf
            if values is not None:
                # Where x* runs off to infinity, only the error in age can be kept small.
                steepness = max(1.0, 10 * np.ptp(values) / (right - left))
                error = np.abs(_TO_CHEBYSHEV[-2:] @ values) @ [0.2, 1] / steepness
            if values is not None and error <= allowed:
                self._add(left, right, root, _TO_POWERS @ values)
                self.error = max(self.error, error * self.timeline.influence(left))
                unchecked = 0
            elif step <= _SHORTEST_STEP:
                if values is None:
                    ages = right - (right - left) * _NODES**root
                    values = self._guess(ages, right, self._myopic(np.append(right - 1e-10, ages)))
                self._add(left, right, root, _TO_POWERS @ values)
                unchecked += 1
            if unchecked > _MOST_UNCHECKED:
                raise ConvergenceError(
                    f"The integral equation for the threshold did not converge near age "
                    f'{right:.2f}. Try solve(model, method="grid").'
                )
            growth = 0.8 * (allowed / (error + 1e-300)) ** (root / (_DEGREE - 1))
            step = (right - left) * np.clip(growth, 0.25, 3.0 if error <= allowed else 0.6)
            step = max(step, _SHORTEST_STEP)

    def _solve_step(self, left: float, right: float, root: int, allowed: float) -> Array | None:
        """ln x* at the nodes of one step, or None if Newton's method does not settle."""
        timeline, gamma1 = self.timeline, self.model.gamma1
        ages = np.maximum(right - (right - left) * _NODES**root, left)
        shortest = min(layer_years(timeline, ages[0], 2 / (right - left)), right - ages[0]) / 4
        fine = right <= self.dips_until
        future = Future(timeline, ages, np.append(self.cuts, right), shortest, fine)
        unknown = future.ages < right
        basis = np.zeros((*unknown.shape, _DEGREE + 1))
        position = _position(future.ages[unknown], left, right, root)
        basis[unknown] = np.vander(position, _DEGREE + 1) @ _TO_POWERS
        known = future.log_scale - np.where(unknown, 0.0, self(np.maximum(future.ages, right)))
        myopic = self._myopic(np.append(right - 1e-10, ages))
        log_scale, values = timeline.log_scale(ages), self._guess(ages, right, myopic)
        # Value matching alone amplifies noise, and smooth pasting alone is slow to forget an
        # error. This mixture, which the frozen problem solves too, does neither.
        weight = 5 - characteristic_roots(self.model, float(timeline.rho(ages[-1])))[0]
        for _ in range(30):
            z = gamma1 * (log_scale - values)
            boundary = gamma1 * (known - basis @ values)
            miss, slope, turning = future.mismatch(z, boundary, weight)
            # The last term is from dividing each equation by y^p, which makes it nearly linear.
            own = np.diag(slope - (1 - 1 / gamma1) * miss)
            change = np.linalg.solve(gamma1 * (np.einsum("is,isj->ij", turning, basis) + own), miss)
            size = np.abs(change).max()
            if not np.isfinite(size):
                break
            values = values + change / max(1.0, size)
            if size < allowed:
                if not fine and left < timeline.last and future.dips(z, boundary):
                    self.dips_until = right
                    return self._solve_step(left, right, root, allowed)
                # She never stops where working an instant longer would still gain.
                return values if np.all(values > myopic[1:] - 0.003 - allowed) else None
        return None

    def _guess(self, ages: Array, right: float, myopic: Array) -> Array:
        now = float(self(np.array(right)))
        if abs(now) == FAR:
            return myopic[1:]
        if now < myopic[0] + 0.05:
            return myopic[1:] + max(now - myopic[0], 0)
        trend = np.clip(-self.speed(right) * (right - ages), -1, 1)
        return np.maximum(now + trend, myopic[1:])

    def _myopic(self, ages: Array) -> Array:
        """The ln x at which working an instant longer neither gains nor loses."""
        flows, log_ratios = self._flow_table
        log_excess = np.log(np.maximum(self.timeline.stop_flow(ages) - flows[0], 1e-300))
        return self.timeline.log_scale(ages) - np.interp(
            log_excess, np.log(flows[1:] - flows[0]), log_ratios[1:]
        )

    @cached_property
    def _flow_table(self) -> tuple[Array, Array]:
        """f(y)/y^p against ln(y)/γ₁, led by its limit for the very rich."""
        model, preferences = self.model, self.model._preferences
        log_ratios = np.linspace(-22, 10, 801) - np.log(model.wage)
        y = np.exp(model.gamma1 * log_ratios)
        c, l = preferences.choose(y)
        flows = (preferences.utility(c, l) / y + model.wage * (1 - l) - c) * np.exp(log_ratios)
        limit = preferences.coefficients[preferences.cap_price > 0]
        keep = flows > limit + 1e-10 * abs(limit)
        return np.append(limit, flows[keep]), np.append(-np.inf, log_ratios[keep])


def _position(ages: Array, left: Array | float, right: Array | float, root: Array | int) -> Array:
    """Where `ages` lie in a piece: -1 at its last age and 1 at its first."""
    share = np.clip((right - ages) / (right - left), 0, 1)
    return 2 * np.where(root == 2, np.sqrt(share), share) - 1


class DualStage(Stage):
    """The solution at one age, from the boundary at all later ages."""

    def __init__(self, boundary: Boundary, age: float) -> None:
        self.boundary, self.age, self.timeline = boundary, age, boundary.timeline
        self.floor = self.timeline.model._floor(age)
        self._log_threshold = level = float(boundary(np.array(age)))
        self.threshold = np.inf if level == FAR else float(np.exp(level))
        self.retirement = self.timeline.retirement(age)

    def working(self, surplus: Array) -> tuple[Array, Array, Array]:
        value, y, tolerance = self._table(surplus)
        model = self.timeline.model
        if self.threshold < np.inf:
            value = np.maximum(value, self.retirement.value(surplus + self.floor))
        return value, y, model.theta / model.sigma * tolerance

    def wealth_at(self, y: float) -> float:
        if np.log(y) <= self._edge:
            return np.nan
        return float(self._dual(np.log([y]))[1, 0]) + self.floor

    @cached_property
    def _edge(self) -> float:
        if self.threshold == np.inf:
            return -np.inf
        return self.timeline.model.gamma1 * (np.log(self.retirement.scale) - self._log_threshold)

    @cached_property
    def _layer_years(self) -> float:
        return layer_years(self.timeline, self.age, self.boundary.speed(self.age))

    @cached_property
    def _future(self) -> tuple[Future, Array]:
        shortest = 1e-8 * self._layer_years
        fine = self.age <= self.boundary.dips_until or self.threshold == np.inf
        future = Future(self.timeline, np.array([self.age]), self.boundary.cuts, shortest, fine)
        return future, self.timeline.model.gamma1 * (future.log_scale - self.boundary(future.ages))

    def _dual(self, z: Array) -> Array:
        timeline, model = self.timeline, self.timeline.model
        future, boundary = self._future
        terms = future.dual(z, boundary)
        if model.deadline is not None:
            years, gamma1 = model.deadline - self.age, model.gamma1
            discount = timeline.discount(np.array(self.age), np.array(years))
            fading = model._merton_rate(0.0, gamma1) * years + discount / gamma1
            size = np.exp(timeline.log_scale(np.array(model.deadline)) - fading)
            terms += power(size * gamma1 / (1 - gamma1), 1 - 1 / gamma1, z)
        return terms

    @cached_property
    def _table(self) -> DualTable:
        model = self.timeline.model
        layer = model.theta * np.sqrt(self._layer_years) / 2
        # The second derivative jumps at the boundary, so the table starts just inside it.
        return DualTable(self._dual, starting_nodes(model, self._edge + 3e-3 * layer, layer))
