"""The numbers and directions that Lecture 10 and its homework state without printing them."""

import numpy as np
import pytest

import annuitylab as al

MODEL = al.Model()
LAW = MODEL.mortality


def solve(**changes):
    return al.solve(MODEL.replace(**changes), first_age=60)


def test_the_frozen_worker_lives_too_long_and_is_paid_too_little():
    assert 1 / LAW.force(60) > 150
    assert MODEL.r + LAW.force(60) == pytest.approx(0.0265, abs=5e-5)
    assert MODEL.payout(60) == pytest.approx(0.0536, abs=5e-5)


def test_the_true_boundary_is_higher_and_keeps_falling():
    aging, frozen = solve(), al.solve_frozen(MODEL)
    assert 1 - frozen.threshold(60) / aging.threshold(60) == pytest.approx(0.17, abs=0.005)
    assert np.all(np.diff(aging.threshold(np.arange(60, 96, 5))) < 0)
    assert frozen.threshold(90) > frozen.threshold(80)
    assert aging.consumption(0, 60) == pytest.approx(8.7, abs=0.05)
    assert aging.labor(0, 60) == pytest.approx(0.5)


def test_a_fixed_payout_raises_the_boundary_with_age_only_for_a_borrower():
    assert solve(payout_rate=0.06).threshold([60, 90]) == pytest.approx([89, 154], abs=0.6)
    no_debt = solve(payout_rate=0.06, borrowing=False)
    assert np.all(np.diff(no_debt.threshold([60, 70, 80, 90])) < 0)


@pytest.mark.parametrize(("modal_age", "expected"), [(80, [104, 112]), (96, [87, 78])])
def test_health_moves_and_tilts_the_boundary(modal_age, expected):
    plan = solve(mortality=al.Gompertz(modal_age), pricing_mortality=LAW)
    assert plan.threshold([60, 90]) == pytest.approx(expected, abs=0.5)


def test_the_health_sliders_stay_in_the_picture():
    assert solve(mortality=al.Gompertz(78), pricing_mortality=LAW, loading=0.3).threshold(90) < 140
    assert solve(mortality=al.Gompertz(98), pricing_mortality=LAW).threshold(90) > 65


def test_a_loading_raises_the_threshold_less_than_the_price():
    loaded = solve(loading=0.3).threshold(60)
    assert loaded == pytest.approx(105, abs=0.5)
    assert loaded / solve().threshold(60) == pytest.approx(1.12, abs=0.005)


@pytest.mark.parametrize(("theta", "gamma", "age"), [(0.3, 4, 65.8), (0.07, 2, 42.5)])
def test_the_age_at_which_an_investor_annuitizes(theta, gamma, age):
    investor = al.Model(wage=0, alpha=1, max_leisure=1, r=0.06, beta=0.06, theta=theta, gamma=gamma)
    assert list(al.solve(investor).threshold([age - 0.06, age + 0.06])) == [np.inf, 0]


def test_the_wage_at_which_savings_of_fifty_stop_being_enough():
    assert solve(wage=1).threshold(60) == pytest.approx(9.4, abs=0.05)
    assert solve(wage=5.3).threshold(60) < 50 < solve(wage=5.4).threshold(60)


@pytest.mark.parametrize(("deadline", "expected"), [(62, 24.9), (75, 28.6), (110, 47.5)])
def test_deadlines(deadline, expected):
    assert solve(deadline=deadline).threshold(60) == pytest.approx(expected, abs=0.05)


def test_hardly_anyone_meets_the_last_deadline():
    assert LAW.survival(60, 50) < 1e-3


def test_the_claims_in_the_homework():
    def rises(**changes):
        early, late = solve(alpha=0.3, **changes).threshold([60, 90])
        return late > early

    assert rises(payout_rate=0.06)
    assert not rises(payout_rate=0.06, deadline=95)
    assert rises(retirement="drawdown")
    usual = solve(alpha=0.3).threshold([60, 90])
    assert solve(alpha=0.3, wage=20).threshold([60, 90]) == pytest.approx(2 * usual, rel=1e-4)
    assert solve(alpha=0.3, sigma=0.4).threshold([60, 90]) == pytest.approx(usual, rel=1e-4)


@pytest.mark.parametrize(("borrowing", "expected"), [(True, [78, 60, 94]), (False, [52, 37, 28])])
def test_the_two_errors_of_freezing(borrowing, expected):
    model = MODEL.replace(borrowing=borrowing)
    paid_fully = model.replace(payout_rate=model.payout(60))
    plans = al.solve_frozen(model), al.solve_frozen(paid_fully), solve(borrowing=borrowing)
    assert [plan.threshold(60) for plan in plans] == pytest.approx(expected, abs=0.55)


def test_a_deadline_just_ahead_leaves_the_break_even_wealth():
    assert solve(deadline=60.001).threshold(60) == pytest.approx(23.5, abs=0.1)
