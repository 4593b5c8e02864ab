"""Simulated lives that follow a solution's plan."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._display import html_table
from ._inputs import Array, number, require, whole_number
from .model import Model
from .retirement import Retirement
from .solver import Solution
from .solver.mesh import reaches_floor
from .solver.rulebook import Rulebook

# A step is split until the variance of ln(wealth above the floor) within it is below this.
_STEP_VARIANCE = 0.03
_MOST_VALUES = 500_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Lives:
    """What `simulate` returns. Each path is a row, and each of `ages` a column.

    Death does not depend on the market, so every path runs to the last age as if she survived.
    `alive` says which entries really happen.

    Attributes
    ----------
    ages
        The ages at which the paths are recorded.
    wealth, consumption, labor
        The paths. Wealth is 0 once she has paid it to the insurer.
    annuitization_age
        When she stops working; infinite if she dies first or is still working at the last age.
    death_age
        When she dies.
    utility
        Lifetime utility, weighted by survival. Its mean estimates the value of the plan.
    """

    ages: Array
    wealth: Array
    consumption: Array
    labor: Array
    annuitization_age: Array
    death_age: Array
    utility: Array

    @property
    def alive(self) -> NDArray[np.bool_]:
        """Whether she is alive, for each path and age."""
        return self.ages < self.death_age[:, None]

    def __repr__(self) -> str:
        return f"<{len(self.death_age):,} lives from age {self.ages[0]:g} to {self.ages[-1]:g}>"

    def _repr_html_(self) -> str:
        stopped = self.annuitization_age[np.isfinite(self.annuitization_age)]
        rows = [
            ("share who annuitize", f"{len(stopped) / len(self.death_age):.1%}"),
            ("their median age then", f"{np.median(stopped):.1f}" if len(stopped) else "none"),
            ("median age at death", f"{np.median(self.death_age):.1f}"),
            ("mean lifetime utility", float(self.utility.mean())),
        ]
        return html_table(repr(self).strip("<>"), ("", ""), rows)


def simulate(
    solution: Solution,
    *,
    wealth: float,
    age: float,
    paths: int = 1000,
    seed: int | np.random.Generator | None = None,
    until: float | None = None,
    steps_per_year: int = 12,
) -> Lives:
    """Follow a plan through random markets and lifetimes.

    She always ages, so with a frozen solution she looks up the frozen plan for her present age.
    A long run shows a progress bar.

    Parameters
    ----------
    solution
        From `solve` or `solve_frozen`.
    wealth, age
        Where every path starts.
    paths, seed
        The number of lives, and a seed that makes them repeatable.
    until, steps_per_year
        The last age (by default 110, or where a life table ends), and how often paths are
        recorded. Lower them to save memory.
    """
    if not isinstance(solution, Solution):
        raise ValueError(f"simulate needs a solution, such as al.solve(model), not {solution!r}.")
    wealth, age, paths = number("wealth", wealth), number("age", age), whole_number("paths", paths)
    solution._check_solvent(np.array(wealth), float(solution._ages(age)))
    ages = _recorded_ages(solution, age, until, whole_number("steps_per_year", steps_per_year))
    if paths * len(ages) > _MOST_VALUES:
        raise ValueError(
            f"{paths:,} paths of {len(ages):,} ages would need {paths * len(ages) * 24e-9:.0f} GB. "
            "Lower paths, until or steps_per_year."
        )
    market, fate = np.random.default_rng(seed).spawn(2)
    cohort = _Cohort(solution, wealth, ages, paths, market)
    for k in _progress(len(ages), paths):
        cohort.live(k)
    cohort.retire()
    death = age + _lifetimes(solution.model, age, fate.exponential(size=paths))
    stop = np.where(cohort.stop_age < death, cohort.stop_age, np.inf)
    held, consumption, labor = cohort.record.transpose(0, 2, 1)
    return Lives(ages, held, consumption, labor, stop, death, cohort.utility)


class _Cohort:
    """Within a step she holds a constant share in stock and watches the threshold throughout.

    That is a plan she could really follow, so a finite step costs only second-order utility.
    """

    def __init__(
        self, solution: Solution, wealth: float, ages: Array, paths: int, rng: np.random.Generator
    ) -> None:
        self.solution, self.model, self.ages, self.rng = solution, solution.model, ages, rng
        self.rules = Rulebook(solution, ages[0], min(ages[-1], solution.ages[1]))
        self.record = np.zeros((3, len(ages), paths))
        self.utility, self.pot = np.zeros((2, paths))
        self.stop_age = np.full(paths, np.inf)
        self.workers = np.arange(paths)
        self.surplus = np.full(paths, wealth - self.model._floor(ages[0]))

    def live(self, k: int) -> None:
        """Record the workers at the k-th age, and move them on to the next."""
        who = self.workers = self.workers[np.isinf(self.stop_age[self.workers])]
        if not len(who):
            return
        age = float(self.ages[k])
        threshold, ceiling = self.rules.limits(age)
        wealth = self.surplus[who] + self.model._floor(age)
        stops = (wealth >= threshold) & (wealth <= ceiling)
        self.stop_age[who[stops]], self.pot[who[stops]] = age, wealth[stops]
        who, wealth = who[~stops], wealth[~stops]
        if not len(who):
            return
        page = self.rules.page(age)
        c, l, _ = controls = self.rules.look_up(page, self.surplus[who])
        for row, values in zip(self.record[:, k], (wealth, c, 1 - l), strict=True):
            row[who] = values
        if k + 1 == len(self.ages):
            later = self.solution._stage(age).working(self.surplus[who])[0]
            self.utility[who] += self._weight(np.array(age)) * later
            return
        now, end = np.full(len(who), age), float(self.ages[k + 1])
        while len(who):
            who, now = self._step(who, now, (age, end), controls, (threshold, ceiling))
            controls = self.rules.look_up(page, self.surplus[who])

    def _step(
        self,
        who: NDArray[np.intp],
        now: Array,
        span: tuple[float, float],
        controls: tuple[Array, Array, Array],
        limits: tuple[float, float],
    ) -> tuple[NDArray[np.intp], Array]:
        """One move for each worker. Returns those who have yet to reach the end of `span`."""
        model, surplus, (c, l, share), (start, end) = self.model, self.surplus[who], controls, span
        wage = model.wage * reaches_floor(model)
        volatility = model.sigma * share
        saving = model.r * surplus + wage - c - model.wage * l
        cushion = surplus + wage / 2
        pace = (volatility * surplus / cushion) ** 2 / _STEP_VARIANCE + 5 * np.abs(saving) / cushion
        dt = (end - now) / np.ceil((end - now) * np.minimum(pace, 300 / (end - start)) + 1e-9)

        before = np.maximum(surplus + saving * dt, 0.0 if wage else surplus / 2)
        c = c - (before - surplus - saving * dt) / dt
        variance, premium = volatility**2 * dt, model.theta * volatility * dt
        if wage:
            # Her share in stock has no limit at zero wealth, so match the moments of the amount.
            scale = surplus / np.maximum(before, 1e-9 * wage)
            variance, premium = np.log1p(variance * scale**2), np.log1p(premium * scale)
        growth = premium - variance / 2 + np.sqrt(variance) * self.rng.standard_normal(len(who))
        self.surplus[who] = before * np.exp(growth)
        first, last = np.log(self._weight(np.array(span)))
        weight = np.exp(first + (last - first) * (now + dt / 2 - start) / (end - start))
        self.utility[who] += weight * dt * model._preferences.utility(c, l)
        now = now + dt

        going = now < end - 1e-12
        if limits[0] < np.inf:
            # A Brownian bridge gives the chance of touching the threshold within the move.
            floor = model._floor(now)
            room = np.log((limits[0] - floor) / np.maximum(before, 1e-200))
            luck = variance * self.rng.standard_exponential(len(who))
            hits = (room <= 0) | (2 * room * (room - growth) < luck)
            hits &= before + floor <= limits[1]
            self.stop_age[who[hits]] = now[hits]
            self.pot[who[hits]] = np.maximum((before + floor)[hits], limits[0])
            going &= ~hits
        return who[going], now[going]

    def retire(self) -> None:
        """Fill in the years after each worker stopped."""
        model, who = self.model, np.flatnonzero(np.isfinite(self.stop_age))
        since, pot = self.stop_age[who], self.pot[who]
        terms = Retirement.aging(model, since)
        self.utility[who] += self._weight(since) * terms.value(pot)
        if model.retirement == "annuity":
            for age, row in zip(self.ages, self.record[1], strict=True):
                row[who] += terms.rate * pot * (since <= age)
            return
        volatility = model.sigma * terms.risky_share
        growth = model.r + model.theta * volatility - volatility**2 / 2
        rates = Retirement.aging(model, self.ages).rate
        for k, age in enumerate(self.ages):
            earlier = max(k - 1, 0)
            dt = np.clip(age - since, 0, age - self.ages[earlier])
            shock = volatility * np.sqrt(dt) * self.rng.standard_normal(len(who))
            pot = pot * np.exp((growth - (rates[k] + rates[earlier]) / 2) * dt + shock)
            self.record[0, k, who] += pot * (since <= age)
            self.record[1, k, who] += rates[k] * pot * (since <= age)

    def _weight(self, age: Array) -> Array:
        """Impatience and the chance of survival, from the first age."""
        years = age - self.ages[0]
        hazard = self.model.mortality._hazard(self.ages[:1].reshape(()), years)
        return np.exp(-np.minimum(self.model.beta * years + hazard, 700))


def _recorded_ages(
    solution: Solution, age: float, until: float | None, steps_per_year: int
) -> Array:
    last = solution.ages[1]
    if until is None:
        until = 110.0 if last == solution.model.deadline else min(last, 110.0)
    until = number("until", until)
    require("until", until, until > age, f"later than the starting age, {age:g}")
    ends = [until]
    if last == solution.model.deadline:
        ends.append(min(last, until))
    else:
        require("until", until, until <= min(last, 500), f"at most {min(last, 500):g}")
    ages = age + np.arange(np.ceil((until - age) * steps_per_year)) / steps_per_year
    return np.union1d(ages[np.abs(ages[:, None] - ends).min(axis=1) > 1e-9], [age, *ends])


def _lifetimes(model: Model, age: float, hazards: Array) -> Array:
    """The times at which the accumulated force of mortality reaches `hazards`."""
    years = np.append(np.arange(0, 130, 1 / 48), np.geomspace(130, 1e5, 500))
    return np.interp(hazards, model.mortality._hazard(np.array(age), years), years, right=np.inf)


def _progress(steps: int, paths: int) -> Iterable[int]:
    if steps * paths < 20_000_000:
        return range(steps)
    from tqdm.auto import trange

    return trange(steps, desc="Simulating", unit="step", leave=False)
