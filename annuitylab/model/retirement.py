"""The value G of stopping work, where a formula gives it: an annuity, or Merton's drawdown."""

from typing import NamedTuple, Protocol

import numpy as np

from ..common.inputs import Array, Result
from .preferences import CobbDouglas


class Stopped(Protocol):
    """What she gets and does at one age if she stops with some wealth."""

    def value(self, wealth: Array) -> Array: ...
    def marginal(self, wealth: Array) -> Array: ...
    def consumption(self, wealth: Array) -> Array: ...
    def investment(self, wealth: Array) -> Array: ...
    def payment(self, wealth: Array) -> Array: ...


class Retirement(NamedTuple):
    """G(x) = bridge · u(rate · x, 1) + (years - bridge) · u(rate · x + pension, 1).

    For an annuity, `years` is ā at her own discount rate, `bridge` the part of it that falls
    before the pension starts, and `rate` the payout rate k. In drawdown `years` is E, `rate` is
    1/E, and she keeps a `risky_share` in stock.
    """

    preferences: CobbDouglas
    years: Result
    rate: Result
    pension: float = 0.0
    bridge: Result = 0.0
    risky_share: float | None = None

    @property
    def scale(self) -> Result:
        """E, such that G = E^γ₁ x^(1 - γ₁) / (1 - γ₁) under Cobb–Douglas and with no pension."""
        return (self.years * self.rate) ** (1 / self.preferences.gamma1) / self.rate

    def value(self, wealth: Array) -> Array:
        """G, which is minus infinity for a debt: that buys no income."""
        return np.where(wealth >= 0, self._for_life("utility", wealth), -np.inf)

    def marginal(self, wealth: Array) -> Array:
        return self.rate * self._for_life("marginal", wealth)

    def consumption(self, wealth: Array) -> Array:
        return self.rate * wealth + self.pension * (self.bridge == 0)

    def investment(self, wealth: Array) -> Array:
        return (self.risky_share or 0.0) * wealth

    def payment(self, wealth: Array) -> Array:
        """The yearly annuity that she buys."""
        return self.rate * wealth * (self.risky_share is None)

    def dual(self, y: Array) -> tuple[Array, Array]:
        """The largest G(x) - xy, and the wealth x ≥ 0 that attains it."""
        if self.bridge:
            # G′ has no inverse in closed form. An error in x changes the result only by its square.
            logs = np.log(self.pension / self.rate) + np.sinh(np.linspace(3.5, -3.5, 601))
            wealth = np.exp(np.interp(np.log(y), np.log(self.marginal(np.exp(logs))), logs))
        else:
            spending = self.preferences.demand(y / (self.years * self.rate), 1.0)
            wealth = np.maximum(spending - self.pension, 0.0) / self.rate
        return self._for_life("utility", wealth) - wealth * y, wealth

    def _for_life(self, name: str, wealth: Array) -> Array:
        flow, income = getattr(self.preferences, name), np.maximum(self.rate * wealth, 1e-300)
        with np.errstate(over="ignore", invalid="ignore"):
            total = (self.years - self.bridge) * flow(income + self.pension, 1.0)
            if self.pension and np.any(self.bridge):
                total = total + np.where(self.bridge > 0, self.bridge * flow(income, 1.0), 0.0)
        return total
