"""The numbers and directions that lecture 7 states."""

import numpy as np
from pytest import approx

import annuitylab as al
from annuitylab import paper

MODEL = al.Model()
PLAN = al.solve_frozen(MODEL)
X_STAR = PLAN.threshold(60)
RHO, GAMMA1 = MODEL.discount_rate(60), MODEL.gamma1
E = 1 / paper.retired_consumption(MODEL, 1, 60)
K1 = paper.payout_rate(MODEL.replace(gamma=GAMMA1), 60)
N_MINUS = min(np.roots([0.07**2 / 2, RHO - 0.02 - 0.07**2 / 2, -RHO]))


def plan(**changes):
    return al.solve_frozen(al.Model(**changes))


# The dual P of a worker who never stops, tabulated from the rich end to the poor.
NEVER = plan(payout_rate=1e-9)
WEALTH = np.linspace(-20, -200, 4001)
PRICE = NEVER.marginal_value(WEALTH, 60)
P = NEVER.value(WEALTH, 60) - WEALTH * PRICE


def trial(z, x):
    """The kink at z of the plan that stops there, and its gain over stopping at wealth x."""
    options = -PRICE * (z - WEALTH) / N_MINUS
    mismatch = P + options + z * PRICE - PLAN.retirement_value(z, 60)
    y_z = np.interp(0, mismatch, PRICE)
    option = np.interp(y_z, PRICE, options) * (PRICE / y_z) ** N_MINUS
    wealth = WEALTH - N_MINUS * option / PRICE
    value = np.interp(x, wealth[::-1], (P + option + wealth * PRICE)[::-1])
    return y_z - (E / z) ** GAMMA1, value - PLAN.retirement_value(x, 60)


def test_the_kink_closes_at_the_threshold_and_opens_the_other_way():
    boundaries = np.arange(35, 151)
    kinks = np.array([trial(z, 30)[0] for z in boundaries])
    assert PLAN.threshold(60) == approx(78.44, abs=0.005)
    assert np.array_equal(kinks > 0, boundaries > X_STAR)
    assert np.all(np.diff(kinks) > 0)
    assert boundaries[np.abs(kinks).argmin()] == 78


def test_the_best_trial_is_the_threshold_and_a_late_one_is_regretted():
    boundaries = np.arange(70, 90, 0.5)
    assert boundaries[np.argmax([trial(z, 40)[1] for z in boundaries])] == 78.5
    assert trial(130, 100)[1] < 0


def test_the_short_sighted_threshold():
    sides = K1 * E, 0.5 ** ((GAMMA1 - 2) / GAMMA1)
    shortfall = (sides[0] - sides[1]) * GAMMA1 / (1 - GAMMA1)
    assert E * 5 / shortfall == approx(40.0, abs=0.05)
    assert sides == approx((0.99, 1.59), abs=0.005)


def test_the_printed_threshold_does_not_scale_with_the_wage():
    assert plan(wage=5).threshold(60) == approx(X_STAR / 2)
    assert paper.threshold(MODEL, 60) == approx(39.3, abs=0.05)
    assert paper.threshold(MODEL.replace(wage=5), 60) == approx(51.8, abs=0.05)


def test_consumption_in_drawdown_jumps_up_only_if_gamma_is_below_one():
    def ratio(gamma):
        drawdown = plan(gamma=gamma, retirement="drawdown")
        before, after = drawdown.consumption(drawdown.threshold(60) + np.array([-1e-7, 0]), 60)
        return after / before

    assert ratio(2) == approx(0.63, abs=0.005)
    assert ratio(0.8) > 1 > ratio(1.2)


def test_without_a_capped_regime_the_cap_plays_no_part():
    for cap in (0.8, 0.9, 1):
        early = plan(alpha=0.8, max_leisure=cap)
        assert np.isnan(early.labor_threshold(60))
        assert early.threshold(60) == approx(865, abs=0.5)


def test_a_lighter_job_delays_both_thresholds():
    plans = [plan(max_leisure=cap) for cap in np.linspace(0.1, 1, 7)]
    assert np.all(np.diff([(p.labor_threshold(60), p.threshold(60)) for p in plans], axis=0) > 0)


def test_with_a_good_market_light_jobs_are_never_given_up_at_any_wage():
    assert np.isfinite(plan(theta=0.3, max_leisure=0.8).threshold(60))
    for wage in (1, 10):
        assert plan(theta=0.3, max_leisure=0.82, wage=wage).threshold(60) == np.inf
