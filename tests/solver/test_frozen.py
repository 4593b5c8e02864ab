"""The frozen-age solution against the equations that define it."""

import numpy as np
import pytest
from random_models import log_uniform, random_model
from scipy.optimize import fsolve

import annuitylab as al


def random_case(seed):
    rng = np.random.default_rng([seed, 1])
    changes = {}
    if seed % 6 == 5:
        changes = {"elasticity": log_uniform(rng, 0.4, 2.5), "retirement": "annuity"}
    elif seed % 20 == 0:
        changes = {"theta": 0.005}
    plan = al.solve_frozen(random_model(seed, **changes))
    return plan, 110.0 if seed % 4 == 0 else rng.uniform(40, 110)


def working_wealth(plan, age, count=40):
    floor = plan.floor(age)
    top = min(plan.threshold(age), -20 * floor)
    return floor + (top - floor) * np.linspace(0.002, 0.998, count)


def precision(plan):
    return 1e-9 if plan.model.elasticity == 1 else 1e-4


SEEDS = pytest.mark.parametrize("seed", range(60))


@SEEDS
def test_hjb_residual_is_zero_while_she_works(seed):
    plan, age = random_case(seed)
    m, x = plan.model, working_wealth(plan, age)
    c, l, stock = plan.consumption(x, age), plan.leisure(x, age), plan.investment(x, age)
    y, discounted = plan.marginal_value(x, age), m.discount_rate(age) * plan.value(x, age)
    # The first-order condition for π turns the diffusion term into half the risk premium.
    drift = m.r * x + m.theta * m.sigma * stock / 2 - c + m.wage * (1 - l)
    assert m.utility(c, l) + drift * y == pytest.approx(discounted, rel=precision(plan))


@SEEDS
def test_slope_and_stock_come_from_the_value(seed):
    plan, age = random_case(seed)
    m, x = plan.model, working_wealth(plan, age, 9)
    h = 1e-4 * (x - plan.floor(age))
    y = plan.marginal_value(x, age)
    slope = (plan.value(x + h, age) - plan.value(x - h, age)) / (2 * h)
    bend = (plan.marginal_value(x + h, age) - plan.marginal_value(x - h, age)) / (2 * h)
    assert slope == pytest.approx(y, rel=1e-6 + precision(plan))
    assert -m.theta / m.sigma * y / bend == pytest.approx(plan.investment(x, age), rel=2e-3)


@SEEDS
def test_no_other_consumption_or_leisure_does_better(seed):
    plan, age = random_case(seed)
    m, x = plan.model, working_wealth(plan, age, 9)
    c, l, y = plan.consumption(x, age), plan.leisure(x, age), plan.marginal_value(x, age)

    def surplus(c, l):
        return m.utility(c, l) - y * (c + m.wage * l)

    for more_c, more_l in [(1.01, 1), (0.99, 1), (1, 1.01), (1, 0.99)]:
        assert np.all(surplus(c * more_c, np.minimum(l * more_l, m.max_leisure)) <= surplus(c, l))


@SEEDS
def test_value_is_concave_and_at_least_that_of_stopping(seed):
    plan, age = random_case(seed)
    floor = plan.floor(age)
    x = floor * (1 - np.geomspace(1e-3, 1e3, 300))
    slopes = plan.marginal_value(x, age)
    assert np.all(slopes > 0) and np.all(np.diff(slopes) < 0)
    stopping = plan.retirement_value(x[x > 0], age)
    assert np.all(plan.value(x[x > 0], age) >= stopping - 1e-8 * np.abs(stopping))


@SEEDS
def test_matching_conditions(seed):
    plan, age = random_case(seed)
    stop, cap = plan.threshold(age), plan.labor_threshold(age)
    joins = [(stop, plan.value), (stop, plan.marginal_value)]
    joins += [(cap, plan.value), (cap, plan.consumption), (cap, plan.investment)]
    for x, method in joins:
        if np.isfinite(x):
            h = 1e-11 * (x - plan.floor(age))
            assert method(x - h, age) == pytest.approx(method(x + h, age), rel=1e-6)
    if np.isfinite(cap):
        assert plan.leisure(cap, age) == pytest.approx(plan.model.max_leisure, rel=1e-4)
    else:
        assert np.all(plan.leisure(working_wealth(plan, age), age) < plan.model.max_leisure)


def test_the_random_cases_cover_all_three_shapes():
    shapes = set()
    for plan, age in map(random_case, range(60)):
        shapes.add((np.isfinite(plan.labor_threshold(age)), np.isfinite(plan.threshold(age))))
    assert shapes >= {(True, True), (False, True), (True, False)}


def test_ces_tends_to_cobb_douglas():
    exact, near = (al.solve_frozen(al.Model(elasticity=e)) for e in (1, 1 + 1e-6))
    x = [-400, -250, 0, 70]
    assert near.threshold(60) == pytest.approx(exact.threshold(60), rel=1e-5)
    assert near.investment(x, 60) == pytest.approx(exact.investment(x, 60), rel=1e-4)


def test_with_ces_the_very_rich_may_keep_investing():
    plan = al.solve_frozen(al.Model(elasticity=2, theta=0.17))
    x = np.geomspace(1, 1e7, 400)
    stops = plan.labor(x, 60) == 0
    assert not stops[0] and stops.any() and not stops[-1]
    assert np.all(plan.value(x, 60) >= plan.retirement_value(x, 60) * (1 + 1e-8))


@pytest.mark.parametrize("age", [45, 60, 81, 90, 110])
def test_no_borrowing_matches_a_dual_with_two_free_boundaries(age):
    model = al.Model(borrowing=False)
    rho, r, gamma1, half = model.discount_rate(age), model.r, model.gamma1, model.theta**2 / 2
    n = np.roots([half, rho - r - half, -rho])
    p, k1 = 1 - 1 / gamma1, r + (rho - r) / gamma1 + (gamma1 - 1) * half / gamma1**2
    scale = ((rho - model.beta + r) ** (1 - gamma1) / rho) ** (1 / gamma1)
    work = 0.5 ** ((gamma1 - 2) / gamma1) * gamma1 / (1 - gamma1) / k1

    def floor_conditions(logs):
        # Leisure is at its cap throughout. Wealth and stock are both zero at the poorest y.
        stop, poorest = np.exp(logs)
        gap = (scale * gamma1 / (1 - gamma1) - work) * stop**p
        sizes = np.linalg.solve([[1, 1], n], [gap - 5 / r * stop, p * gap - 5 / r * stop])
        terms = sizes * (poorest / stop) ** n
        particular = work * poorest**p
        wealth = p * particular + 5 / r * poorest + n @ terms
        return np.array([wealth, p * (p - 1) * particular + n * (n - 1) @ terms]) / poorest

    plan = al.solve_frozen(model)
    start = np.log(plan.marginal_value([plan.threshold(age), 0], age))
    exact = scale * np.exp(-fsolve(floor_conditions, start)[0] / gamma1)
    assert plan.threshold(age) == pytest.approx(exact, rel=plan.accuracy)


def test_a_limit_on_stock_binds_in_drawdown_too():
    model = al.Model(borrowing=False, max_risky_share=0.1, retirement="drawdown")
    x = np.array([1.0, 20.0, 500.0])
    assert al.solve_frozen(model).investment(x, 60) == pytest.approx(0.1 * x)


def test_without_a_wage_she_follows_merton_or_stops_at_once():
    model = al.Model(wage=0, alpha=1, max_leisure=1, theta=0.3, r=0.06, beta=0.06)
    plan = al.solve_frozen(model)
    assert list(plan.threshold([60, 85])) == [np.inf, 0]
    assert plan.investment(100, 60) == pytest.approx(100 * 0.3 / (0.2 * 2))
    assert np.isnan(plan.labor_threshold(60))
