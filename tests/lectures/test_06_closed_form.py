"""The numbers and directions that lecture 6 states."""

import numpy as np
from pytest import approx

import annuitylab as al
from annuitylab import paper

MODEL = al.Model()
PLAN = al.solve_frozen(MODEL)


def plan(**changes):
    return al.solve_frozen(al.Model(**changes))


def roots(age, theta=0.07):
    rho = MODEL.discount_rate(age)
    return np.sort(np.roots([theta**2 / 2, rho - MODEL.r - theta**2 / 2, -rho]))


def test_thresholds_and_the_plan_with_savings_of_50():
    assert (PLAN.labor_threshold(60), PLAN.threshold(60)) == approx((-284.69, 78.44), abs=0.005)
    assert (PLAN.labor(50, 60), PLAN.consumption(50, 60)) == approx((0.5, 4.26), abs=0.005)
    assert PLAN.investment(50, 60) == approx(629, abs=0.5)


def test_roots():
    assert (roots(60)[1] - 1, paper.roots(MODEL, 60)[0]) == approx((0.94, 1.60), abs=0.005)
    assert roots(90)[0] == approx(-50, abs=1)
    assert roots(60, theta=0.03)[0] < roots(60)[0]


def test_near_the_floor_she_follows_merton():
    merton = MODEL.alpha * paper.payout_rate(MODEL, 60) * 100, 0.07 * 100 / (0.2 * 2)
    assert merton == approx((0.577, 17.5), abs=5e-4)
    assert (PLAN.consumption(-400, 60), PLAN.investment(-400, 60)) == approx(merton, rel=1e-5)


def test_at_the_cap_stock_is_continuous():
    stock = PLAN.investment(PLAN.labor_threshold(60) + np.array([-0.01, 0, 0.01]), 60)
    assert stock == approx(34.19, abs=0.005)


def test_beyond_the_threshold():
    assert (PLAN.consumption(100, 60), PLAN.investment(100, 60)) == approx((2.65, 0), abs=0.005)
    assert paper.retired_consumption(MODEL, 100, 60) == approx(3.46, abs=0.005)


def test_the_twin_never_stops_spends_more_and_risks_less():
    for theta, cap, age in [(0.03, 0.2, 50), (0.07, 0.5, 60), (0.15, 0.8, 85)]:
        ours = plan(theta=theta, max_leisure=cap)
        twin = plan(theta=theta, max_leisure=cap, payout_rate=1e-9)
        assert twin.threshold(age) == np.inf
        assert ours.consumption(0, age) < twin.consumption(0, age)
        assert ours.investment(0, age) > twin.investment(0, age)
    assert plan(payout_rate=1e-9).investment(50, 60) < PLAN.investment(50, 60) / 2


def test_slider_answers():
    assert PLAN.investment(0, 60) == approx(488, abs=0.5)
    assert plan(theta=0.03).investment(0, 60) == approx(899, abs=0.5)
    twins = [plan(theta=theta, payout_rate=1e-9).investment(0, 60) for theta in (0.03, 0.07)]
    assert twins[0] < twins[1]
    assert PLAN.consumption(0, 80) > PLAN.consumption(0, 60)
    light = plan(max_leisure=0.8)
    assert light.labor_threshold(60) > PLAN.labor_threshold(60)
    assert light.investment(0, 60) < PLAN.investment(0, 60)


def test_volatility_only_scales_the_stock_holding():
    wild = plan(sigma=0.4)
    assert wild.consumption(50, 60) == approx(PLAN.consumption(50, 60))
    assert wild.investment(50, 60) == approx(PLAN.investment(50, 60) / 2)


def test_true_aging_spends_faster_than_the_frozen_plan():
    aging = al.solve(MODEL)
    assert aging.consumption(50, 60) == approx(8.79, abs=0.005)
    assert aging.investment(50, 60) == approx(1875, abs=0.5)
    assert MODEL.mortality.life_expectancy(60) == approx(24, abs=0.5)
    assert 1 / MODEL.mortality.force(60) == approx(154, abs=0.5)
