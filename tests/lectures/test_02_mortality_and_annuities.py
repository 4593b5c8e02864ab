"""The numbers and directions that lecture 2 states in prose."""

import numpy as np
from pytest import approx

import annuitylab as al
from annuitylab import paper

MODEL = al.Model()
LAW = MODEL.mortality
TABLE = al.LifeTable.us_2017("female")


def test_her_prospects_at_60():
    assert LAW.life_expectancy(60) == approx(24.4, abs=0.05)
    assert LAW.survival(60, 30) == approx(1 / 3, abs=0.01)
    assert 1 / LAW.force(60) == approx(154, abs=0.5)


def test_gompertz_follows_the_table_except_in_youth():
    fitted, ages = al.Gompertz.fit(TABLE), np.arange(60, 96) + 0.5
    assert TABLE.force(95.5) > 30 * TABLE.force(60.5)
    assert fitted.force(ages) == approx(TABLE.force(ages), rel=0.2)
    assert fitted.force(25.5) < TABLE.force(25.5) / 2
    assert TABLE.annuity(60, 0.02) == approx(LAW.annuity(60, 0.02), rel=0.01)


def test_a_constant_force_leaves_too_many_alive_at_110():
    constant = al.ConstantForce(0.04)
    assert constant.life_expectancy([60, 85]) == approx([25, 25])
    assert constant.survival(60, 50) == approx(0.135, abs=5e-4)
    assert LAW.survival(60, 50) < 0.001


def test_the_notes_on_the_paper():
    integral = paper.discount(MODEL, 60, 10)
    assert np.exp([-integral, -10 * integral]) == approx([0.664, 0.017], abs=5e-4)
    assert paper.annuity_factor(MODEL, 60) == approx(27.39, abs=0.005)
    assert LAW.annuity(60, MODEL.beta) == approx(16.53, abs=0.005)
    assert paper.fair_rate(MODEL, 60) == approx(3.63, abs=0.005)
    assert paper.fair_rate(MODEL.replace(beta=MODEL.r), 60) / 60 == approx(MODEL.payout(60))
    assert paper.payout_rate(MODEL, 60) == approx(0.028865, abs=5e-7)
    models = MODEL, MODEL.replace(payout_rate=0.028865)
    assert [al.solve_frozen(m).threshold(60) for m in models] == approx([78.4, 75.7], abs=0.05)


def test_the_payout_and_its_parts():
    k, force = MODEL.payout(60), LAW.force(60)
    assert 1 / k == approx(18.67, abs=0.005)
    assert 50 * k == approx(2.68, abs=0.005)
    assert [k, force, k - MODEL.r - force] == approx([0.0536, 0.0065, 0.0271], abs=5e-5)


def test_the_slider_prompts():
    def change(**changes):
        return MODEL.replace(**changes).payout([60, 85]) / MODEL.payout([60, 85]) - 1

    assert change(r=0.05) == approx([0.41, 0.16], abs=0.005)
    assert change(mortality=al.Gompertz(95.18)) == approx([-0.16, -0.30], abs=0.005)
    assert change(loading=0.1) == approx([-0.091, -0.091], abs=5e-4)


def test_the_highest_payout_on_the_sliders_stays_in_the_picture():
    assert al.Model(r=0.06, mortality=al.Gompertz(80.18)).payout(85) < 0.29


def test_she_probably_outlives_the_bank_account():
    k = MODEL.payout(60)
    years = np.log(k / (k - MODEL.r)) / MODEL.r
    assert 83 < 60 + years < 83.5
    assert LAW.survival(60, years) > 0.5


def test_the_credit_overtakes_the_stock_at_about_68():
    assert LAW.force(67.5) < MODEL.mu - MODEL.r < LAW.force(68.5)


def test_her_discount_rate_doubles_by_80():
    assert MODEL.discount_rate(80) / MODEL.discount_rate(60) == approx(2, abs=0.05)


def test_with_no_job_she_would_buy_today():
    # All her time is free already, so only the credit and the stock are left to compare.
    jobless = al.Model(wage=0, alpha=1, gamma=MODEL.gamma1, max_leisure=1)
    assert al.solve(jobless).threshold(60) == 0
    assert LAW.force(60) > MODEL.theta**2 / (2 * MODEL.gamma1)
