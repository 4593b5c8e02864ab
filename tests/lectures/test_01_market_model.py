"""The numbers and directions that lecture 1 states in prose."""

import numpy as np
from pytest import approx

import annuitylab as al

MODEL = al.Model()
DT = 1 / 12
SHOCKS = np.sqrt(DT) * np.random.default_rng(1).standard_normal((4000, 240))[:1000]


def drift(x, pi, c, l):
    return MODEL.r * x + pi * (MODEL.mu - MODEL.r) - c + MODEL.wage * (1 - l)


def wealth_at_80(share=0.5, c=5.5, l=0.5):
    x = np.full(len(SHOCKS), 50.0)
    for shock in SHOCKS.T:
        pi = share * np.maximum(x, 0)
        x = x + drift(x, pi, c, l) * DT + MODEL.sigma * pi * shock
    return x


def test_the_median_stock_trails_the_bank():
    assert MODEL.mu == approx(0.034)
    assert MODEL.mu - MODEL.sigma**2 / 2 == approx(0.014)
    assert MODEL.r == 0.02


def test_luck_outweighs_the_drift_over_a_year():
    assert drift(50, 25, 5.5, 0.5) == approx(0.85)
    assert MODEL.sigma * 25 == approx(5)


def test_more_stock_raises_the_mean_and_lowers_the_median():
    careful, bold = wealth_at_80(), wealth_at_80(share=1.5)
    assert bold.mean() > careful.mean()
    assert np.median(bold) < np.median(careful)


def test_the_price_of_leisure_is_the_wage():
    assert wealth_at_80(c=7.5, l=0.3) == approx(wealth_at_80())


def test_stock_rescues_an_overspender_only_sometimes():
    assert np.all(wealth_at_80(share=0, c=9) < 0)
    assert 0.5 < np.mean(wealth_at_80(share=1, c=9) < 0) < 0.95


def test_the_example_policy_rarely_ends_in_debt_but_cannot_leave_it():
    assert np.mean(wealth_at_80() < 0) < 0.005
    assert drift(0, 0, 5.5, 0.5) == approx(-0.5)


def test_with_no_savings_she_lives_and_invests_on_credit():
    best = al.solve(MODEL)
    assert best.floor(60) == approx(-500)
    assert MODEL.wage * best.labor(0, 60) == approx(5)
    assert best.consumption(0, 60) == approx(8.7, abs=0.05)
    assert 1500 < best.investment(0, 60) < 1600


def test_the_ito_term_outgrows_the_reward():
    shares = np.array([0.5, 1.5])
    typical = MODEL.r + shares * (MODEL.mu - MODEL.r) - (shares * MODEL.sigma) ** 2 / 2
    assert typical == approx([0.022, -0.004])
