"""The numbers and directions that lecture 3 states in prose."""

import numpy as np
import pytest
from pytest import approx

import annuitylab as al
from annuitylab import paper

MODEL = al.Model()


def best_split(z, alpha=0.2, wage=10):
    leisure = np.linspace(0.0005, 0.5, 1000)
    leisure = leisure[wage * leisure < z]
    best = leisure[np.argmax(MODEL.replace(alpha=alpha).utility(z - wage * leisure, leisure))]
    return z - wage * best, best


def score(x, n):
    years = np.linspace(0, n, 201)
    discount = np.exp(-MODEL.beta * years) * MODEL.mortality.survival(60, years)
    saved = x * np.exp(MODEL.r * n) + 3 * np.expm1(MODEL.r * n) / MODEL.r
    working = MODEL.utility(2, 0.5) * np.mean(discount[1:] + discount[:-1]) * n / 2
    return working + discount[-1] * MODEL.retirement_value(saved, 60 + n)


@pytest.mark.parametrize(("alpha", "sure"), [(1, 3.0), (0.2, 3.36)])
def test_certainty_equivalent_of_the_coin_toss(alpha, sure):
    utility = MODEL.replace(alpha=alpha).utility
    assert utility(sure - 0.005, 1) < utility([2, 6], 1).mean() < utility(sure + 0.005, 1)


def test_doubling_leisure_is_worth_sixteen_times_the_spending():
    assert MODEL.utility(4, 0.5) == approx(MODEL.utility(0.25, 1))


def test_the_slider_prompts():
    assert best_split(5) == approx((1, 0.4))
    assert best_split(5, wage=20) == approx((1, 0.2))
    assert best_split(6.2)[1] < best_split(6.25)[1] == 0.5
    assert best_split(9.9, alpha=0.5)[1] < best_split(10, alpha=0.5)[1] == 0.5


def test_labor_inside_the_utility():
    literal = al.solve_frozen(al.Model(alpha=1, gamma=1.2))
    assert literal.labor([-400, 50, 6000], 60) == approx([1, 1, 1])
    assert literal.threshold(60) == approx(6115, abs=0.5)


def test_the_poor_should_work_on_and_the_rich_should_not():
    waits = np.linspace(0, 8, 17)
    assert waits[np.argmax([score(10, n) for n in waits])] == approx(3, abs=0.5)
    assert np.all(np.diff([score(50, n) for n in waits]) < 0)


def test_the_best_plan_beats_stopping_by_about_ten():
    value = al.solve(MODEL).value(50, 60)
    assert MODEL.retirement_value(59.5, 60) < value < MODEL.retirement_value(60.5, 60)


@pytest.mark.parametrize("theta", [0.07, 0.2])
def test_the_score_peaks_at_mertons_rate(theta):
    rho, nu = MODEL.discount_rate(60), np.linspace(0.0001, 0.15, 1500)
    scores = nu**0.5 / (rho - 0.5 * (MODEL.r + theta**2 - nu))
    merton = paper.payout_rate(al.Model(gamma=0.5, theta=theta), 60)
    assert nu[scores.argmax()] == approx(merton, abs=1e-4)


def test_the_package_refuses_a_negative_k():
    with pytest.raises(ValueError, match="ill-posed"):
        al.solve_frozen(al.Model(gamma=0.5, theta=0.25)).threshold(60)
