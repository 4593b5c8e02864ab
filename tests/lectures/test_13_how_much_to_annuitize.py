"""The numbers and explanations that lecture 13 states in prose."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import annuitylab as al

CLIENT = al.Model.realistic()


def test_yaaris_gain_is_half_her_savings_by_formula_and_by_the_package(lecture):
    assert 400_000 * CLIENT.payout(67) == approx(23_100, abs=50)
    assert lecture.simplest_gain == approx(0.5, abs=0.005)
    law, gamma1 = CLIENT.mortality, CLIENT.gamma1
    no_stock = al.Model(theta=1e-6, beta=0.02, gamma=4, alpha=0.35, mortality=law)
    annuity = no_stock.retirement_value(1, 67)
    drawdown = no_stock.replace(retirement="drawdown").retirement_value(1, 67)
    assert (annuity / drawdown) ** (1 / (1 - gamma1)) - 1 == approx(lecture.simplest_gain, rel=1e-5)
    assert 400_000 / law.annuity(67, 0.02) == approx(25_000, abs=500)
    assert 400_000 / lecture.bank_factor(law, 67, 0.02, gamma1) == approx(21_000, abs=500)


def test_each_fact_lowers_the_gain_and_only_full_annuitization_ever_loses(lecture):
    everything, gradual = np.array(list(lecture.steps.values())).T
    assert np.all(np.diff(everything) < 0) and np.all(np.diff(gradual) < 0)
    assert np.all(gradual > 0) and np.all(gradual > everything - 500)
    assert everything[0] == approx(200_000, abs=2500)
    assert 0 < everything[2] < 0.05 * everything[1]
    assert everything[3] < 0
    assert everything[4] == approx(-85_000, abs=1500)
    assert gradual[3] == approx(25_000, abs=1000)


def test_poor_health_hurts_only_if_the_insurer_ignores_it(lecture):
    enhanced = lecture.gains(400_000, 67, mortality=lecture.poor_health["mortality"])
    assert enhanced[0] > 0


def test_forced_purchase_doubles_the_threshold_through_the_bridge_and_the_stock(
    lecture,
):
    def ratio(**changes):
        forced = lecture.solved(retirement="annuity", **changes)
        return forced.threshold(62) / lecture.solved(**changes).threshold(62)

    assert ratio() == approx(2.1, abs=0.1)
    assert 1.2 < ratio(pension_age=None) < ratio() - 0.2
    assert 1.2 < ratio(theta=0.02) < ratio() - 0.2
    assert ratio(pension_age=None, theta=0.02) == approx(1, abs=0.015)


@pytest.mark.parametrize(
    ("gamma1", "z", "premium"),
    [
        (1.5, 3.273421, 727_620),
        (2, 2.353734, 792_020),
        (2.5, 1.836711, 831_852),
        (3, 1.505665, 858_901),
        (5, 0.874562, 914_176),
    ],
)
def test_the_barrier_by_hand_matches_the_reference_and_the_package(lecture, gamma1, z, premium):
    found = lecture.barrier(0.04, 0.08, 0.2, gamma1, 12.5)
    assert found == approx(z, abs=1e-6)
    assert 12.5 * lecture.income_to_buy(1e6, 25_000, found, 12.5) == approx(premium, abs=1)
    package = al.solve_frozen(lecture.constant_force_retiree(gamma1))
    assert package.purchase_barrier(67) == approx(found, rel=1e-4)


@pytest.mark.parametrize("gamma1", [0.8, 3])
def test_the_barrier_by_hand_holds_with_a_loading_and_impatience(lecture, gamma1):
    model = lecture.constant_force_retiree(gamma1).replace(r=0.02, beta=0.035, loading=0.15)
    found = lecture.barrier(0.02, 0.075, 0.2, gamma1, 1.15 / 0.06)
    assert al.solve_frozen(model).purchase_barrier(67) == approx(found, rel=1e-3)


def test_the_ends_of_the_constant_force_sliders(lecture):
    def premium(theta, loading):
        a = (1 + loading) / 0.08
        return a * lecture.income_to_buy(1e6, 25_000, lecture.barrier(0.04, 0.08, theta, 2, a), a)

    assert premium(0.02, 0) > 990_000
    assert premium(0.2, 0.7) > 0 == premium(0.2, 0.75)
    assert np.isfinite(lecture.barrier(0.04, 0.08, 0.2, 2, 1.95 / 0.08))
    assert lecture.barrier(0.04, 0.08, 0.2, 2, 2 / 0.08) == np.inf
    assert np.isfinite(lecture.barrier(0.04, 0.08, 0.5, 1.5, 1.95 / 0.08))


def test_at_the_barrier_she_follows_mertons_rule_for_her_total_wealth(lecture):
    advice = al.solve_frozen(lecture.constant_force_retiree(2)).retiree(1e6, 25_000, 67)
    assert advice.investment == approx(656_250, rel=1e-4)
    assert 1e6 - advice.premium == approx(207_980, abs=5)


def test_an_annuity_returns_interest_plus_the_net_credit(lecture):
    before, a, after = 1 / CLIENT.payout(np.array([74.99, 75, 75.01]))
    earned = (1 + (after - before) / 0.02) / a
    assert earned == approx(CLIENT.r + lecture.net_credit(CLIENT, 75), rel=1e-5)


def test_the_rule_of_thumb_is_too_low_by_a_fifth_at_67_and_a_tenth_at_80(lecture):
    ages = np.arange(67, 83)
    rough = np.array([lecture.rough_barrier(CLIENT, age) for age in ages])
    shortfall = 1 - rough / lecture.solved().purchase_barrier(ages)
    assert np.all(shortfall > 0)
    assert shortfall[[0, 13]] == approx([0.2, 0.1], abs=0.04)
    assert lecture.solved().purchase_barrier([67, 84]) == approx([34, 0], abs=0.5)
    assert np.all(lecture.solved().purchase_barrier(np.arange(62, 67)) > 30)


def test_she_buys_nothing_while_the_net_credit_is_negative(lecture):
    plan = lecture.solved(loading=0.3)
    assert brentq(lambda age: lecture.net_credit(plan.model, age), 67, 90) == approx(73, abs=0.5)
    assert np.all(np.isinf(plan.purchase_barrier([67, 70, 72])))
    assert np.isfinite(plan.purchase_barrier(74))


def test_the_barrier_reaches_zero_when_the_credit_passes_the_premium(lecture):
    assert CLIENT.mortality.force(81.4) == approx(0.045, abs=2e-4)
    before, after = lecture.solved(loading=0).purchase_barrier([80.5, 82])
    assert before > 0.3 and after == approx(0, abs=0.01)
    for plan in (lecture.solved(), lecture.solved(gamma=8)):
        before, after = plan.purchase_barrier([82, 84])
        assert before > 0.6 and after < 0.3


def test_it_is_the_stock_that_makes_her_wait(lecture):
    def premium(**changes):
        return lecture.solved(**changes).retiree(400_000, 24_000, 67).premium

    assert premium() == 0
    assert premium(theta=0.1) == approx(200_000, rel=0.1)
    assert premium(max_risky_share=0, loading=0) > 399_000
    assert premium(theta=0.02) > 375_000
    assert premium(max_risky_share=0) > 375_000


def test_the_three_retirements(lecture):
    annuity, drawdown, gradual = lecture.table.values()
    assert annuity["Cost, in savings at 62"] == approx(64_000, abs=1000)
    assert drawdown["Cost, in savings at 62"] == approx(14_000, abs=500)
    assert drawdown["Spending at 95: median"] < 1.2 * CLIENT.pension
    left = [column["Mean wealth left at death"] for column in (annuity, gradual, drawdown)]
    assert left == sorted(left)
    stops = {kind: np.median(lives.annuitization_age) for kind, lives in lecture.lives.items()}
    assert 3 <= stops["annuity"] - stops["gradual"] <= 4
    lives = lecture.lives["gradual"]
    first = lecture.first_purchase(lives)
    assert np.median(first) - stops["gradual"] == approx(10, abs=1.5)
    assert np.mean(first < 67) < 0.05
    assert np.median(lives.wealth[:, lives.ages == 85]) < 10_000


def test_the_simulated_lives_earn_the_value_that_the_solver_found(lecture):
    for kind, lives in lecture.lives.items():
        value = lecture.solved(retirement=kind).value(400_000, 62)
        assert lives.utility.mean() == approx(value, rel=0.015)


def test_the_retired_client_usually_starts_buying_in_her_seventies(lecture):
    first = lecture.first_purchase(lecture.simulated("gradual", 400_000, 67))
    assert np.mean((first >= 70) & (first < 80)) > 0.75


def test_the_products(lecture):
    incomes = lecture.product_incomes(100_000, CLIENT, 67, 0.025)
    assert incomes["Indexed"] == approx(100_000 * CLIENT.payout(67))
    worth = CLIENT.moneys_worth(100_000, incomes["Fixed in cash"], 67, inflation=0.025)
    assert worth == approx(1 / 1.1)
    assert 1 - np.exp(-0.025 * (90 - 67)) == approx(0.44, abs=0.005)
