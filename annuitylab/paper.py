"""Formulas as Birungi and Hyndman (2025, arXiv 2510.10371) print them, for comparison only.

Each differs from what their model implies, and the lectures show how. No solver uses them.
"""

import numpy as np
from numpy.typing import ArrayLike

from ._inputs import Result, number, numbers, result
from .model import Model

__all__ = [
    "annuity_factor",
    "discount",
    "fair_rate",
    "interior_labor",
    "payout_rate",
    "retired_consumption",
    "retired_investment",
    "roots",
]


def discount(model: Model, age: ArrayLike, years: ArrayLike) -> Result:
    r""":math:`\int(\beta+\delta)` over `years` from `age`: an exponent, printed as a rate."""
    model.mortality.survival(age, years)
    spans = numbers("years", years)
    return result(model.beta * spans + model.mortality._hazard(numbers("age", age), spans))


def annuity_factor(model: Model, age: ArrayLike) -> Result:
    r""":math:`1/(\beta+\delta)`, which is :math:`\bar a_\beta` only under a constant force."""
    return 1 / model.discount_rate(age)


def roots(model: Model, age: float) -> tuple[float, float]:
    r""":math:`m_+` and :math:`m_-`, from a quadratic that has :math:`-\rho` for :math:`-r`."""
    rho, a = model.discount_rate(number("age", age)), model.theta**2 / 2
    b = rho - model.r + a
    root = np.sqrt(b * b + 4 * a * rho)
    return float((root - b) / (2 * a)), float(-(root + b) / (2 * a))


def payout_rate(model: Model, age: ArrayLike) -> Result:
    r"""The printed :math:`k`, which is Merton's consumption rate :math:`K(\rho)`."""
    return model._merton_rate(model.discount_rate(age), model.gamma)


def fair_rate(model: Model, age: ArrayLike) -> Result:
    r"""The printed fair rate, age over :math:`\bar a_\beta`; it should be :math:`1/\bar a_r`."""
    return result(numbers("age", age) / model.mortality.annuity(age, model.beta))


def retired_consumption(model: Model, wealth: ArrayLike, age: ArrayLike) -> Result:
    r""":math:`\rho^{1/\gamma_1}k^{(\gamma_1-1)/\gamma_1}x`, with :math:`k` the frozen payout rate.

    This is what a drawdown retiree of equal value consumes; an annuitant consumes :math:`kx`.
    """
    k = model.payout_rate or (model.r + model._insurer.force(age)) / (1 + model.loading)
    return result(k * (model.discount_rate(age) / k) ** (1 / model.gamma1) * _wealth(wealth))


def retired_investment(model: Model, wealth: ArrayLike) -> Result:
    r"""Merton's rule :math:`\theta x/(\sigma\gamma_1)`; an annuitant holds no stock."""
    return result(model.theta / (model.sigma * model.gamma1) * _wealth(wealth))


def interior_labor(model: Model, wealth: ArrayLike, age: ArrayLike) -> Result:
    r"""The printed labor below :math:`\tilde x`: :math:`\kappa` times `retired_consumption`."""
    if model.wage == 0:
        raise ValueError("The printed labor divides by the wage, so wage must be positive.")
    return model._preferences.kappa * retired_consumption(model, wealth, age)


def _wealth(wealth: ArrayLike) -> Result:
    return numbers("wealth", wealth)
