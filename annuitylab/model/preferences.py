"""Utility of consumption and leisure, and the best choice of both at a given price."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..common.inputs import Array, Result


@dataclass(frozen=True)
class CobbDouglas:
    """u(c, l) = c^(1 - γ₁) l^(γ₁ - γ) / (1 - γ₁), with leisure priced at the wage."""

    gamma: float
    alpha: float
    wage: float
    max_leisure: float

    @property
    def gamma1(self) -> float:
        # Equal to 1 - α(1 - γ), and exactly γ when α is 1.
        return self.alpha * self.gamma + (1 - self.alpha)

    def utility(self, c: Result, l: Result) -> Array:
        return c ** (1 - self.gamma1) * l ** (self.gamma1 - self.gamma) / (1 - self.gamma1)

    def marginal(self, c: Result, l: Result) -> Array:
        """The marginal utility of consumption."""
        return c**-self.gamma1 * l ** (self.gamma1 - self.gamma)

    def risk_aversion(self, c: Result, l: Result) -> Result:
        """-c u_cc / u_c, with leisure held fixed."""
        return self.gamma1

    def demand(self, y: Result, l: Result) -> Array:
        """The consumption at which marginal utility is `y`, with leisure held at `l`."""
        return (y / l ** (self.gamma1 - self.gamma)) ** (-1 / self.gamma1)

    @cached_property
    def kappa(self) -> float:
        """Leisure per unit of consumption while leisure is below its cap."""
        return (1 - self.alpha) / (self.alpha * self.wage) if self.wage else np.inf

    @cached_property
    def cap_price(self) -> float:
        """ỹ: leisure is at its cap whenever the marginal value of wealth is below this."""
        if self.kappa in (0, np.inf):
            return self.kappa
        return float(self.marginal(self.max_leisure / self.kappa, self.max_leisure))

    @cached_property
    def log_cap_price(self) -> float:
        with np.errstate(divide="ignore"):
            return float(np.log(self.cap_price))

    def choose(self, y: Array) -> tuple[Array, Array]:
        """The consumption and leisure that maximise u(c, l) - y (c + wl)."""
        if self.kappa == 0:
            return self.demand(y, 1.0), np.zeros(np.shape(y))
        l = self.max_leisure * np.maximum(y / self.cap_price, 1.0) ** (-1 / self.gamma)
        return self.demand(y, l), l

    def best(self, y: Array) -> tuple[Array, Array, Array]:
        """That choice, and its utility."""
        c, l = self.choose(y)
        return c, l, y * c / (1 - self.gamma1)

    def spend(self, income: Result) -> tuple[Result, Result]:
        """The best consumption and leisure that cost exactly `income`, at c + wl."""
        if self.wage == 0:
            return income, self.max_leisure
        l = np.minimum(income * (self.kappa / (1 + self.kappa * self.wage)), self.max_leisure)
        return income - self.wage * l, l

    @property
    def curvature(self) -> float:
        """The g for which u(c, 1) is closest to c^(1 - g)/(1 - γ₁)."""
        return self.gamma1

    def equivalent(self, utility: Result) -> Array:
        """The W whose W^(1 - g)/(1 - γ₁) is `utility`: under Cobb–Douglas, a retiree's spending."""
        with np.errstate(divide="ignore"):
            return ((1 - self.gamma1) * utility) ** (1 / (1 - self.curvature))

    def from_equivalent(self, equivalent: Array) -> tuple[Array, Array]:
        """The utility of that W, and its slope in W."""
        utility = equivalent ** (1 - self.curvature) / (1 - self.gamma1)
        return utility, utility * (1 - self.curvature) / equivalent

    def effective_aversion(self, c: Array, l: Array) -> Array:
        """Aversion to risk in total spending: γ while leisure can adjust."""
        return np.where(l < self.max_leisure, self.gamma, self.risk_aversion(c, self.max_leisure))

    @cached_property
    def coefficients(self) -> tuple[float, float]:
        """a₀ and a₁: the best u - y (c + wl) is a₀ y^q above ỹ, and a₁ y^p - wLy below it."""
        gamma, gamma1 = self.gamma, self.gamma1
        a0 = self.kappa ** ((gamma1 - gamma) / gamma) * gamma / (1 - gamma1) if self.wage else 0.0
        return a0, self.max_leisure ** ((gamma1 - gamma) / gamma1) * gamma1 / (1 - gamma1)

    @property
    def rich_coefficient(self) -> float:
        """The limit of f(y)/y^p for the very rich, to whom wages mean nothing."""
        a0, a1 = self.coefficients
        return a0 if self.cap_price == 0 else a1


@dataclass(frozen=True)
class CES(CobbDouglas):
    """u(c, l) = (αc^e + (1 - α) l^e)^((1 - γ)/e) / (α (1 - γ)), with e = 1 - 1/elasticity."""

    elasticity: float

    def utility(self, c: Result, l: Result) -> Array:
        log_bundle, _ = self._bundle(np.log(c), l)
        return np.exp((1 - self.gamma) * log_bundle) / (self.alpha * (1 - self.gamma))

    def marginal(self, c: Result, l: Result) -> Array:
        return np.exp(self._log_marginal(np.log(c), l)[0])

    def risk_aversion(self, c: Result, l: Result) -> Result:
        return self._log_marginal(np.log(c), l)[1]

    def demand(self, y: Result, l: Result) -> Array:
        # ln u_c is monotone in ln c and bends one way only, so Newton's method cannot fail.
        target = np.log(y) + self.gamma * np.log(l)
        log_ratio = np.interp(target, *_demand_curve(self.gamma, self.alpha, self.elasticity))
        for _ in range(100):
            log_marginal, aversion = self._log_marginal(log_ratio, 1.0)
            step = (log_marginal - target) / aversion
            log_ratio = log_ratio + step
            if np.all(np.abs(step) < 1e-7):
                break
        return l * np.exp(log_ratio)

    def best(self, y: Array) -> tuple[Array, Array, Array]:
        c, l = self.choose(y)
        return c, l, self.utility(c, l)

    @property
    def curvature(self) -> float:
        return self.gamma

    @cached_property
    def kappa(self) -> float:
        return CobbDouglas(self.gamma, self.alpha, self.wage, 1.0).kappa ** self.elasticity

    def _bundle(self, log_c: Array, l: Result) -> tuple[Array, Array]:
        """The log of the CES average of c and l, and consumption's share in it."""
        e = 1 - 1 / self.elasticity
        own, other = np.log(self.alpha) + e * log_c, np.log1p(-self.alpha) + e * np.log(l)
        total = np.maximum(own, other) + np.log1p(np.exp(-np.abs(own - other)))
        return total / e, np.exp(own - total)

    def _log_marginal(self, log_c: Array, l: Result) -> tuple[Array, Array]:
        log_bundle, share = self._bundle(log_c, l)
        inverse = 1 / self.elasticity
        log_marginal = (inverse - self.gamma) * log_bundle - inverse * log_c
        return log_marginal, share * self.gamma + (1 - share) * inverse


@lru_cache(maxsize=8)
def _demand_curve(gamma: float, alpha: float, elasticity: float) -> tuple[Array, Array]:
    """ln u_c and ln c at a leisure of 1, so close together that one Newton step finishes."""
    log_c = np.sinh(np.linspace(5, -5, 20_001))
    return CES(gamma, alpha, 0.0, 1.0, elasticity)._log_marginal(log_c, 1.0)[0], log_c
