"""The problem as the solvers see it: rates, income, utility and the value of stopping, by age."""

from dataclasses import fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..common.inputs import Array, Result, require
from ..mortality import Mortality
from .income import multiple_at, present_value
from .parameters import Parameters
from .preferences import CES, CobbDouglas
from .retirement import Retirement


class Moment(NamedTuple):
    """The problem at one age."""

    age: float
    preferences: CobbDouglas
    annuity: float  # ā at her own discount rate: the value of a constant flow of utility
    income: float  # the pension and the pay for all of her time, unless the floor counts them
    floor: float
    price: float  # of one more unit of life income from the pension's age on
    retirement: Retirement


class Problem:
    """Takes ages that have been checked, as floats or arrays."""

    def __init__(self, model: Parameters, buys: bool = False) -> None:
        self.model, self.buys = model, buys  # Only a retiree may add to her life income.
        self.insurer: Mortality = model.pricing_mortality or model.mortality
        self.youngest = max(model.mortality.first_age, self.insurer.first_age)
        # So close to 1, CES equals Cobb–Douglas to more digits than its formula can keep.
        self.ces = abs(model.elasticity - 1) >= 1e-7 and model.alpha != 1
        self.profile = model.wage_profile or {0.0: 1.0}
        self.unit = max(model.wage * max(self.profile.values()), model.pension) or 10.0

    def changed(self, **changes: Any) -> "Problem":
        given = {field.name: getattr(self.model, field.name) for field in fields(Parameters)}
        return Problem(Parameters(**given | changes))

    @cached_property
    def retired(self) -> "Problem":
        """The problem of a retiree who keeps her fund. If she may buy, she owns some income."""
        buys = self.model.retirement == "gradual"
        pension = self.model.pension or self.unit * buys
        idle = {"wage": 0.0, "wage_profile": None, "max_leisure": 1.0}
        changed = self.changed(**idle, pension=pension, deadline=None, borrowing=False)
        return Problem(changed.model, buys)

    @cached_property
    def spending_range(self) -> tuple[float, float]:
        """Consumption far below and far above every amount that the model mentions."""
        model, kappa = self.model, self.preferences.kappa
        amounts = [self.unit, model.pension or self.unit]
        if 0 < kappa < np.inf:
            amounts.append(min(model.max_leisure / kappa, self.unit))
        if (
            self.ces
        ):  # Consumption is added to leisure, so 1 matters, and the user may mean dollars.
            amounts += [1.0, 1.0 if model.wage else 1e4]
        return min(amounts) / 100, max(amounts) * 1e4

    @cached_property
    def preferences(self) -> CobbDouglas:
        """With leisure priced at `wage` itself."""
        model = self.model
        shared = model.gamma, model.alpha, model.wage, model.max_leisure
        return CES(*shared, model.elasticity) if self.ces else CobbDouglas(*shared)

    def preferences_at(self, wage: float) -> CobbDouglas:
        return self.preferences if wage == self.model.wage else replace(self.preferences, wage=wage)

    @property
    def constrained(self) -> bool:
        """Without an income there is nothing to borrow against, so forbidding it is no limit."""
        model = self.model
        walled = not model.borrowing and max(model.wage, model.pension) > 0
        return walled or model.max_risky_share is not None

    @property
    def can_idle(self) -> bool:
        """Whether a worker can be as well off as a retiree who buys nothing."""
        return 1 in (self.model.alpha, self.model.max_leisure)

    @property
    def retiree_has_formula(self) -> bool:
        kind = self.model.retirement
        return kind == "annuity" or (kind == "drawdown" and not (self.model.pension or self.ces))

    def rho(self, age: Result) -> Result:
        return self.model.beta + self.model.mortality.force(age)

    def discount(self, age: Result, years: Result) -> Array:
        """R, the integral of ρ over `years` from `age`."""
        return self.model.beta * years + self.model.mortality.hazard(age, years)

    def annuity(self, age: Result) -> Array:
        return self.model.mortality.factor(age, self.model.beta)

    def wage(self, age: Result) -> Array:
        return self.model.wage * multiple_at(self.profile, age)

    def pension(self, age: Result) -> Array:
        return self.model.pension * (self.wait(age) == 0)

    def wait(self, age: Result) -> Array:
        """The years until the pension starts."""
        return np.maximum((self.model.pension_age or 0.0) - np.asarray(age), 0.0)

    def income(self, age: Result) -> Array:
        """What flows into the surplus x - floor if she takes no leisure."""
        return (self.wage(age) + self.pension(age)) * (not self.model.borrowing)

    def floor(self, age: Result) -> Array:
        """Minus the value of all the wages that she can borrow against."""
        model = self.model
        if not (model.borrowing and model.wage):
            return np.zeros(np.shape(age))
        end = model.deadline or np.inf
        if model.wage_profile is None and model.r:
            return model.wage * np.expm1(-model.r * (end - age)) / model.r + 0.0
        return 0.0 - model.wage * present_value(self.profile, model.r, age, end)

    def frozen_floor(self, age: Result) -> Array:
        wage = self.wage(age) * self.model.borrowing
        if wage.any() and self.model.r <= 0:
            raise ValueError("With the wage frozen, r must be positive unless borrowing=False.")
        return 0.0 - wage / (self.model.r or 1.0)

    def payout(self, age: Result) -> Array:
        """k: the yearly income, starting at once, that one unit of premium buys."""
        if self.model.payout_rate is not None:
            return np.full(np.shape(age), self.model.payout_rate)
        return 1 / ((1 + self.model.loading) * self.insurer.factor(age, self.model.r))

    def frozen_payout(self, age: Result) -> Result:
        """k, if the insurer's force of mortality stayed as it is at `age`."""
        model = self.model
        return model.payout_rate or (model.r + self.insurer.force(age)) / (1 + model.loading)

    def price(self, age: Result) -> Array:
        """a: the premium for one unit of yearly income that starts with the pension."""
        wait = self.wait(age)
        return np.exp(-self.model.r * wait - self.insurer.hazard(age, wait)) / self.payout(
            age + wait
        )

    def merton_rate(self, rho: Result, gamma: float) -> Result:
        """K(ρ) for this risk aversion: Merton's ratio of consumption to wealth."""
        model = self.model
        return model.r + (rho - model.r) / gamma + (gamma - 1) * model.theta**2 / (2 * gamma**2)

    def retirement(self, age: Result) -> Retirement:
        """G by its formula. Where there is none, this is only the single annuity."""
        model = self.model
        if model.retirement == "drawdown" and self.retiree_has_formula:
            share, rate = self._drawdown(model.beta, model.gamma1)
            years = model.mortality.factor(age, rate, 1 / model.gamma1)
            return Retirement(self.preferences, years, 1 / years, risky_share=share)
        years, wait, bridge = self.annuity(age), self.wait(age), np.zeros(np.shape(age))
        if model.pension and wait.any():
            deferred = np.exp(-self.discount(age, wait)) * self.annuity(age + wait)
            bridge = np.where(wait > 0, years - deferred, 0.0)
        return Retirement(self.preferences, years, self.payout(age), model.pension, bridge)

    def moments(self, ages: Array) -> list[Moment]:
        terms = self.retirement(ages)
        price = self.price(ages) if self.buys else np.full(len(ages), np.inf)
        columns = [ages, self.wage(ages), self.annuity(ages), self.income(ages), self.floor(ages)]
        columns += np.broadcast_arrays(price, terms.years, terms.rate, terms.bridge)
        rows = np.transpose(columns).tolist()
        shared = {wage: self.preferences_at(wage) for wage in set(columns[1].tolist())}
        return [
            Moment(
                age,
                shared[wage],
                annuity,
                income,
                floor,
                cost,
                Retirement(self.preferences, years, rate, terms.pension, bridge, terms.risky_share),
            )
            for age, wage, annuity, income, floor, cost, years, rate, bridge in rows
        ]

    def frozen(self, age: float) -> Moment:
        """The problem if mortality and the wage stayed as they are at `age`."""
        model, rho = self.model, self.rho(age)
        self.check_well_posed(age)
        if self.wait(age) > 0 and (model.pension or model.retirement == "gradual"):
            raise ValueError(
                f"With age frozen at {age:g}, the pension's age of {model.pension_age:g} never "
                "comes. Ask about a later age, or use solve(model)."
            )
        if model.retirement == "drawdown" and self.retiree_has_formula:
            share, rate = self._drawdown(rho, model.gamma1)
            terms = Retirement(self.preferences, 1 / rate, rate, risky_share=share)
        else:
            terms = Retirement(self.preferences, 1 / rho, self.frozen_payout(age), model.pension)
        if terms.rate <= 0 and model.retirement != "drawdown":
            raise ValueError(
                f"With mortality frozen at age {age:g} an annuity costs an infinite amount, as r "
                "plus the force of mortality is not positive. Raise r, or use solve(model)."
            )
        wage, income = float(self.wage(age)), float(self.income(age))
        floor = float(self.frozen_floor(age))
        price = 1 / terms.rate if self.buys else np.inf
        return Moment(age, self.preferences_at(wage), 1 / rho, income, floor, price, terms)

    def check_can_retire(self, wealth: Array, age: Result) -> None:
        enough = (wealth > 0) | ((wealth == 0) & (self.pension(age) > 0))
        require("wealth", wealth, enough, "positive to pay for retirement")

    def check_well_posed(self, age: float) -> None:
        """Refuse a model whose value is infinite if mortality stays as it is at `age`."""
        model, rho = self.model, self.rho(age)
        rates = {
            "beta + force of mortality": rho,
            "K": self._drawdown(rho, model.gamma)[1],
            "K1": self._drawdown(rho, model.gamma1)[1],
        }
        for name, rate in rates.items():
            if rate <= 0:
                cure = "lower theta or r" if model.gamma < 1 else "raise r"
                raise ValueError(
                    f"The model is ill-posed at age {age:g}: {name} must be positive, but it is "
                    f"{rate:.3g}, so her value is infinite. Raise beta (now {model.beta:g}), "
                    f"bring gamma ({model.gamma:g}) nearer 1, or {cure}."
                )

    def _drawdown(self, rho: float, gamma: float) -> tuple[float, float]:
        """Merton's share in stock and his K(ρ), allowing for a limit on that share."""
        model = self.model
        share = model.theta / (model.sigma * gamma)
        if model.max_risky_share is not None:
            share = min(share, model.max_risky_share)
        volatility = model.sigma * share
        safe_equivalent = model.r + model.theta * volatility - gamma * volatility**2 / 2
        return share, (rho + (gamma - 1) * safe_equivalent) / gamma
