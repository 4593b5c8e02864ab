"""One step in age on a grid in wealth, for a cap on stock.

The unknown is W, the level spending for life that is worth V: V = ā W^(1 - g)/(1 - γ₁). W is
nearly linear in wealth, so upwind differences lose little, and it is finite where V is not. With
s = σπ and b the drift of wealth, the HJB equation becomes

    W_t + sup[(u - V/ā)/V_W + b W_x + ½s²(W_xx - g W_x²/W)] = 0

and each round of policy iteration solves its linearisation.
"""

import numpy as np
from scipy.linalg.blas import dtbsv
from scipy.linalg.lapack import dpttrf

from ...common.inputs import Array, Result
from ...model.problem import Moment, Problem
from ...model.retirement import Retirement
from .table import Layer, Step, Table


class WealthGrid:
    def __init__(self, problem: Problem, refinement: float) -> None:
        self.model, self.preferences = problem.model, problem.preferences
        # Nodes are even in ln x around a few years' income, and thin out on both sides.
        centre, (least, most) = 3 * problem.unit, problem.spending_range
        ends = np.arcsinh(np.log(np.array([least, most * 10]) / centre) / 2)
        even = np.linspace(ends[0], ends[1], round(70 * np.ptp(ends) * refinement))
        x = centre * np.exp(2 * np.sinh(even))
        self.x = x = x - x[0]
        self.gaps = np.diff(np.concatenate([[-x[1]], x, [x[-1] ** 2 / x[-2]]]))
        self.left, self.right = self.gaps[:-1], self.gaps[1:]
        self.width, self.index = self.left + self.right, np.arange(len(x))
        self.lean, self.interest = self.left / self.width, self.model.r * x
        self.most_risk = self.model.sigma * (self.model.max_risky_share or 0.0) * x
        # A ghost node above the last continues W as it would grow for a spender of `most`.
        spending = most * np.array([x[-2], x[-1]]) / x[-2]
        lower, upper = self.preferences.equivalent(self.preferences.utility(spending, 1.0))
        self.ghost, self.settled = upper / lower, (even[1] - even[0]) / 2

    def payoff(self, retirement: Retirement, now: Moment) -> Array:
        """W on stopping."""
        value = retirement.value(np.maximum(self.x, self.x[1] / 100))
        return self.preferences.equivalent(value / now.annuity)[None]

    def shifted(self, values: Array, _: Moment) -> Array:
        return values  # The floor is zero.

    def richest(self, values: Array, now: Moment) -> tuple[float, float]:
        return self.x[-1], float(now.annuity * self.preferences.from_equivalent(values[0, -1])[0])

    def stationary(self, now: Moment, payoff: Array | None) -> Layer:
        """Ever longer steps, from the value of spending evenly, lead to the steady state."""
        spending = now.preferences.spend(now.income + (self.x + self.x[1]) / now.annuity)
        values = now.preferences.equivalent(now.preferences.utility(*spending))
        for rate in (16.0, 4.0, 1.0, 0.25, 0.0):
            layer = self.step(now, Step(0.0, rate / now.annuity, 0.0, 0.0), values, values, payoff)
            values = layer.values[0]
        return layer

    def step(
        self, now: Moment, step: Step, older: Array, last: Array, payoff: Array | None
    ) -> Layer:
        """Without a `payoff` she cannot stop, but a retiree may buy income if it has a price."""
        # While she waits for a pension with no income, W plunges. This power of it is linear in
        # age, so it is the one to step.
        g, rate = self.preferences.curvature, step.rate
        power = 1 / g - 1 if g > 1 and now.retirement.pension and not now.income else 1
        later, values = (_extrapolate(older, last, by, power) for by in (step.extend, step.ahead))
        values = values if payoff is None else np.maximum(values, payoff[0])
        rises, seen = self._rises(values), list[Array]()
        for _ in range(100):
            down, up, growth, source, stock, bias = self._linearise(now, values, rises / self.gaps)
            decay, known = _age_term(rate, later, values, power)
            diagonal = decay - growth + down + up
            diagonal[-1] -= up[-1] * self.ghost
            system = down, diagonal, up, source + known
            new, threshold, ceiling = self._solve(system, bias, payoff, now)
            values = np.minimum(np.maximum(new, values / 4), values * 4)
            seen, rises = [rises, *seen[:1]], self._rises(values)
            # The controls depend on the slopes. Beside a kink a node may flip between two for ever.
            settled = self.settled if rate else self.settled**3
            if any(np.abs(rises / old - 1).max() < settled for old in seen):
                break
        limits = (ceiling if ceiling < threshold else 0.0, threshold), (ceiling, np.inf)
        return Layer(
            values[None], threshold, ceiling, lambda k: self._table(now, values, stock, *limits[k])
        )

    def _rises(self, values: Array) -> Array:
        """The change in W across each cell, ghost cells included."""
        rises = np.empty(len(values) + 1)
        rises[1:-1], rises[-1] = values[1:] - values[:-1], values[-1] * (self.ghost - 1)
        rises[0] = rises[1]
        return np.maximum(rises, 1e-13 * values[0])

    def _linearise(self, now: Moment, values: Array, quotients: Array) -> tuple[Array, ...]:
        """The best controls for these values, as rates of jumping down and up a node."""
        model, preferences, g = self.model, now.preferences, self.preferences.curvature
        back, ahead = quotients[:-1], quotients[1:]
        slope = back + self.lean * (ahead - back)
        aversion, bend = g * slope / values, (ahead - back) / self.width
        risk = model.theta / np.maximum(aversion - 2 * bend / slope, 1e-300)
        risk = np.minimum(risk, self.most_risk)
        variance = risk * risk
        inflow = self.interest + now.income + model.theta * risk - variance * aversion

        # The central slope is monotone while the drift is small beside the variance. Beyond that
        # the upwind slope applies. She takes the best budget of the three ranges.
        worth = now.annuity * preferences.from_equivalent(values)[1]
        c, l = preferences.choose(np.array([ahead, slope, back]) * worth)
        budget = c + preferences.wage * l
        least, most = inflow - variance / self.right, inflow + variance / self.left
        least[0] = most[0] = inflow[0] = self._broke(now)
        np.minimum(np.maximum(budget[1], least), most, out=budget[1])
        budget[0] = np.where(least > 0, np.minimum(budget[0], least), budget[1])
        budget[2] = np.maximum(budget[2], most)
        budget[2, 0] = most[0]
        flows = preferences.utility(*preferences.spend(np.maximum(budget, self.x[1] / 1e9))) / worth
        gains = flows - budget * slope
        gains[0] += np.maximum(least - budget[0], 0) * (ahead - slope)
        gains[2] += (most - budget[2]) * (back - slope)
        best = np.where(gains[0] > gains[2], gains[1] > gains[0], 2 - (gains[1] > gains[2]))
        best = self.index + len(values) * best
        flow, drift = flows.take(best), inflow - budget.take(best)
        down, up, used = jump_rates(drift, variance, self.left, self.right)
        growth = g * flow / values - 1 / ((1 - g) * now.annuity) + variance * aversion**2 / (2 * g)
        return down, up, growth, (1 - g) * flow, risk / model.sigma, variance / (2 * used + 1e-300)

    def _broke(self, now: Moment) -> float:
        """What she lives on at zero wealth. With no income, next to nothing keeps V finite."""
        return max(now.income, self.x[1] / 100)

    def _solve(
        self, system: tuple[Array, ...], bias: Array, payoff: Array | None, now: Moment
    ) -> tuple[Array, float, float]:
        """W, and the least and the greatest wealth at which she stops or buys.

        Elimination from the poor end gives W[i] = base[i] + pull[i] · W[i + 1], whatever happens
        above node i. So every position of the boundary can be tried at once.
        """
        x, (base, pull) = self.x, _eliminate(*system)
        if payoff is None and now.price < np.inf:
            total = x + now.price * now.retirement.pension  # a purchase leaves this sum unchanged
            score = base / (total - pull * (total + self.right))
            if (k := int(score.argmax())) < len(x) - 1:
                at = (
                    k + bias[k] + _root(*score[k - 1 : k + 1] - score[k : k + 2]) - 0.5
                    if k
                    else 0.0
                )
                return _substitute(base, pull, score[k] * total, k), self._wealth(at), np.inf
        values = _substitute(base, pull, base, len(x) - 1)
        if payoff is None or not (payoff[0] > values).any():
            return values, np.inf, np.inf
        values, first, at = _stop(base, pull, payoff[0], values)
        threshold = self._wealth(at + bias[first]) if first else 0.0
        down, diagonal, up, known = system
        richest_stop = known[-1] + down[-1] * values[-2] <= diagonal[-1] * values[-1]
        top = len(x)
        if self.model.pension and not first:
            # The poorest stop, but those with some savings may go on.
            gain = known + down * np.roll(values, 1) + up * np.roll(values, -1) - diagonal * values
            (going,) = np.nonzero(gain[1:-1] > 0)
            if not len(going):
                return values, 0.0, np.inf
            threshold = np.inf
            if richest_stop:
                base, pull = _eliminate(*_fixed(system, slice(1), values))
                never = np.where(self.index > going[-1] + 1, 0.0, np.inf)
                values, top, at = _stop(base, pull, payoff[0], never)
                threshold = self._wealth(at + bias[top])
                down, diagonal, up, known = _fixed(system, slice(top, None), values)
        elif richest_stop:
            return values, threshold, np.inf
        # The same is done from the other end, for the greatest wealth at which she stops.
        base, pull = _eliminate(up[::-1], diagonal[::-1], down[::-1], known[::-1])
        never = _substitute(base, pull, base, len(x) - 1)
        never[: len(x) - top] = np.inf
        rich, last, at = _stop(base, pull, payoff[0, ::-1], never)
        ceiling = self._wealth(len(x) - 1 - at - bias[-1 - last])
        return np.maximum(values, rich[::-1]), threshold, max(ceiling, threshold * bool(first))

    def _wealth(self, at: float) -> float:
        k = min(max(int(at), 0), len(self.x) - 2)
        return max(float(self.x[k] + (at - k) * self.right[k]), 0.0)

    def _table(self, now: Moment, values: Array, stock: Array, low: float, high: float) -> Table:
        """The nodes between two wealths. Those nearest an edge are left to extrapolation."""
        x, preferences = self.x, now.preferences
        (inside,) = np.nonzero((x - self.left >= low) | (low == 0))
        inside = inside[x[inside] + self.right[inside] <= high]
        inside = (
            inside
            if len(inside) > 2
            else min(int(np.searchsorted(x, low)), len(x) - 3) + np.arange(3)
        )
        utility, worth = preferences.from_equivalent(values[inside])
        slopes = np.gradient(values[inside], x[inside], edge_order=2)
        y = now.annuity * worth * np.maximum(slopes, 1e-300)
        if now.income and not low:
            y[0] = max(y[0], preferences.marginal(*preferences.spend(now.income)))
        keep = (
            slice(None)
            if now.income
            else slice(min(np.sum(x[inside] < 30 * x[1]), len(y) - 3), None)
        )
        rows = np.array([x[inside], now.annuity * utility, y, stock[inside]])[:, keep]
        return Table(rows[0], rows[1], rows[2], rows[3], now.income)


def jump_rates(drift: Array, variance: Array, left: Array, right: Array) -> tuple[Array, ...]:
    """Rates down and up that match a drift, and the least variance that keeps both positive."""
    variance = np.maximum(variance, np.maximum(drift * right, -drift * left))
    width = left + right
    return (
        (variance - drift * right) / (left * width),
        (variance + drift * left) / (right * width),
        variance,
    )


def _age_term(rate: float, later: Array, values: Array, power: float) -> tuple[Result, Array]:
    """W_t ≈ known - decay · W near these values, from the step in this power of W."""
    if power == 1:
        return rate, rate * later
    ratio = (later / values) ** power
    change = (ratio - 1) / power
    decay = rate * np.maximum(ratio - change, 0)
    return decay, (rate * change + decay) * values


def _extrapolate(older: Array, last: Array, by: float, power: float) -> Array:
    """Continue the change in this power of W, but keep W positive and rising in wealth."""
    if power != 1:
        return last * np.maximum(1 + by * (1 - (older / last) ** power), 0.5) ** (1 / power)
    values = last + by * (last - older)
    spare = values - last / 4
    lacking = np.maximum(spare[:-1] - spare[1:], 0)
    if lacking.any():
        values[:-1] -= np.cumsum(lacking[::-1])[::-1]
    return np.maximum(values, last / 4)


def _eliminate(down: Array, diagonal: Array, up: Array, known: Array) -> tuple[Array, Array]:
    pivots = dpttrf(diagonal, np.sqrt(down[1:] * up[:-1]))[0]
    band, pull = np.zeros((2, len(known)), order="F"), up / pivots
    band[0], band[1, :-1], pull[-1] = pivots, -down[1:], 0.0
    return dtbsv(1, band, known, lower=1), pull


def _substitute(base: Array, pull: Array, above: Array, k: int) -> Array:
    """W, given that it is `above` from node k up."""
    band, known = np.zeros((2, len(base)), order="F"), above.copy()
    band[1, :k], known[:k] = -pull[:k], base[:k]
    return dtbsv(1, band, known, lower=1, diag=1, trans=1)


def _fixed(system: tuple[Array, ...], nodes: slice, values: Array) -> tuple[Array, ...]:
    """The same equations, except that these nodes keep these values."""
    down, diagonal, up, known = np.array(system)
    down[nodes], diagonal[nodes], up[nodes], known[nodes] = 0.0, 1.0, 0.0, values[nodes]
    return down, diagonal, up, known


def _stop(base: Array, pull: Array, payoff: Array, never: Array) -> tuple[Array, int, float]:
    """W, the first node at which she stops, and where the gain from going on crosses zero."""
    gain = base - payoff
    gain[:-1] += pull[:-1] * payoff[1:]
    stops = (gain <= 0) & (payoff >= never)
    first = int(stops.argmax()) if stops.any() else len(stops) - 1
    at = first - 1 + _root(-gain[first - 1], -gain[first]) if first else 0.0
    return _substitute(base, pull, payoff, first), first, at


def _root(before: float, after: float) -> float:
    return min(max(before / (before - after - 1e-300), 0.0), 1.0)
