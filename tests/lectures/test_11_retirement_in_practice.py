"""The numbers and directions that Lecture 11 states, most of them about its own simulator."""

import ast
from pathlib import Path
from types import SimpleNamespace

import nbformat
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import annuitylab as al

LECTURE = Path(__file__).parents[2] / "lectures" / "11_retirement_in_practice.ipynb"
TABLE = al.LifeTable.us_2017("female")
MODEL = al.Model(mortality=TABLE, loading=0.1, borrowing=False, max_risky_share=1)


@pytest.fixture(scope="module")
def best():
    return al.solve(MODEL, first_age=60, tolerance=0.03)


@pytest.fixture(scope="module")
def lecture(best):
    """The lecture's functions and its constants in capitals, without its figures."""
    cells = [cell for cell in nbformat.read(LECTURE, 4).cells if cell.cell_type == "code"]
    body = [
        node
        for cell in cells
        for node in ast.parse(cell.source).body
        if isinstance(node, ast.FunctionDef)
        or (isinstance(node, ast.Assign) and ast.unparse(node.targets[0]).isupper())
    ]
    names = {"np": np, "brentq": brentq, "table": TABLE, "model": MODEL, "best": best}
    exec(compile(ast.Module(body, []), LECTURE.name, "exec"), names)
    return SimpleNamespace(**names)


def test_her_plan_today(best):
    assert best.threshold(60) == approx(26, abs=0.5)
    assert best.consumption(10, 60) == approx(2.4, abs=0.05)
    assert best.labor(10, 60) == 0.5
    assert best.investment(10, 60) == approx(10)
    assert MODEL.theta / (MODEL.sigma * MODEL.gamma1) == approx(0.29, abs=0.005)


def test_the_market_sets_her_date_and_not_her_income(best, lecture):
    lives = al.simulate(best, wealth=10, age=60, paths=5000, seed=1, until=75)
    stops = np.isfinite(lives.annuitization_age)
    assert np.percentile(lives.annuitization_age[stops], [5, 50, 95]) == approx(
        [62, 64, 67.3], abs=0.4
    )
    assert 1 - stops.mean() == approx(0.03, abs=0.008)
    assert np.percentile(lives.consumption[stops, -1], [5, 95]) == approx(1.27, abs=0.02)
    for scores in (lives.utility, lecture.BEST_SCORE):
        assert scores.mean() == approx(best.value(10, 60), abs=4 * lecture.standard_error(scores))


def test_other_seeds_land_on_both_sides_of_the_value(best, lecture, monkeypatch):
    gaps = []
    for seed in range(5):
        draws = np.random.default_rng(seed).standard_normal(lecture.SHOCKS.shape)
        monkeypatch.setitem(lecture.live.__globals__, "SHOCKS", np.sqrt(lecture.DT) * draws)
        gaps.append(lecture.live(lecture.optimal, 10)[0].mean() - best.value(10, 60))
    assert min(gaps) < 0 < max(gaps)


def test_the_threshold_is_nearly_a_constant_income(best, lecture):
    ages = np.array([60, 70, 85])
    wealth = best.threshold(ages)
    income = MODEL.payout(ages) * wealth
    assert wealth[-1] / wealth[0] == approx(0.3, abs=0.02)
    assert 0.9 < income[-1] / income[0] < 1
    margin = income / [lecture.break_even_income(MODEL, age) for age in ages]
    assert np.all((margin > 1) & (margin < 1.1))
    assert lecture.break_even_income(MODEL.replace(alpha=0.4), 60) == approx(3.5, abs=0.05)


def test_at_the_break_even_income_an_instant_of_work_gains_nothing(lecture):
    age, dt, c = 70.5, 1e-5, np.linspace(1, 4, 3001)
    x = lecture.break_even_income(MODEL, age) / MODEL.payout(age)
    later = MODEL.retirement_value(x + (MODEL.r * x + 5 - c) * dt, age + dt)
    change = np.exp(-MODEL.discount_rate(age) * dt) * later - MODEL.retirement_value(x, age)
    assert max(MODEL.utility(c, 0.5) + change / dt) == approx(0, abs=1e-3)


def test_the_postcard_is_nearly_free_and_common_futures_show_it(best, lecture):
    score, _ = lecture.live(lecture.income_target(1.25), 10)
    loss, error = lecture.BEST_SCORE - score, lecture.standard_error
    assert 10 * error(loss) < np.hypot(error(score), error(lecture.BEST_SCORE))
    assert abs(loss.mean()) < 2 * error(loss)
    assert (loss.mean() + 2 * error(loss)) / best.marginal_value(10, 60) < 0.05


@pytest.mark.parametrize(
    ("dials", "cost", "age"),
    [
        ({"target": 1.5}, 0.5, 65),
        ({"target": 1.75}, 1.7, 66),
        ({"target": 1.25, "spending": 1.5}, 0.8, 63),
        ({"target": 1.25, "spending": 3.0}, 0.4, 65),
        ({"target": 1.25, "share": 0.0}, 0.75, 64),
    ],
)
def test_other_postcards(lecture, dials, cost, age):
    rule = lecture.income_target(**dials)
    assert lecture.cost(rule) == approx(cost, abs=0.1)
    assert np.median(lecture.live(rule, 10)[1]) == approx(age, abs=0.5)


def test_holding_no_stock_fixes_the_date_and_often_wins(lecture):
    score, age = lecture.live(lecture.income_target(1.25, share=0.0), 10)
    assert np.ptp(age) == 0
    assert np.mean(score > lecture.BEST_SCORE) == approx(0.4, abs=0.03)


def test_ambitious_rules_keep_her_at_work_and_cost_more_than_she_has(lecture):
    for rule in (lecture.income_target(3.5), lambda x, age: (2.4, 0.5, x, x >= 60)):
        assert 70 < np.median(lecture.live(rule, 10)[1]) < 80
        assert lecture.live(rule, 20)[0].mean() < lecture.BEST_SCORE.mean()


def test_fixed_ages(best, lecture):
    ages = np.arange(60, 68)
    costs = np.array([al.rule_cost(best, age, wealth=[2, 10, 20], age=60) for age in ages])
    assert list(ages[costs.argmin(axis=0)]) == [66, 64, 61]
    assert costs[:, 1].min() == approx(0.6, abs=0.08)
    assert lecture.cost(lecture.fixed_age(60)) == approx(costs[0, 1], abs=0.2)
    assert costs[5, 1] < lecture.cost(lecture.fixed_age(65)) == approx(2, abs=0.25)
    assert al.rule_cost(best, 60, wealth=30, age=60) == 0

    loss = lecture.BEST_SCORE - lecture.live(lecture.fixed_age(67), 10)[0]
    assert loss.mean() / best.marginal_value(10, 60) < 0.6 * lecture.cost(lecture.fixed_age(67))


def test_the_frozen_plan_halves_the_payout_and_waits_too_long(best):
    frozen = al.solve_frozen(MODEL, tolerance=0.01)
    assert frozen.threshold(60) > best.threshold(60)
    assert frozen.annuity_payment(100, 60) / best.annuity_payment(100, 60) == approx(0.5, abs=0.03)
