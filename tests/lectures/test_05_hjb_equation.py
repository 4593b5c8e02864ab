"""The numbers and directions that lecture 5 states in its prose."""

import numpy as np
import pytest

import annuitylab as al

MODEL = al.Model()


def merton(gamma=2.0, theta=0.07, delta=0.0065):
    """The consumption rate and the share of a retiree in drawdown, for whom gamma1 is gamma."""
    law = al.ConstantForce(delta)
    model = al.Model(alpha=1, max_leisure=1, wage=0, gamma=gamma, theta=theta, mortality=law)
    solution = al.solve_frozen(model.replace(retirement="drawdown"))
    return solution.consumption(1, 60), solution.investment(1, 60)


def decay(rate, share, gamma):
    growth = 0.02 + 0.014 * share - rate - gamma * (0.2 * share) ** 2 / 2
    return 0.0365 - (1 - gamma) * growth


def test_the_term_that_freezing_drops():
    aging = al.solve(MODEL)
    slope = (aging.value(50, 60.01) - aging.value(50, 59.99)) / 0.02
    assert slope == pytest.approx(1.92, abs=0.005)
    assert slope / -(MODEL.discount_rate(60) * aging.value(50, 60)) == pytest.approx(0.8, abs=0.01)
    assert aging.threshold(60) == pytest.approx(94.0, abs=0.05)
    assert al.solve_frozen(MODEL).threshold(60) == pytest.approx(78.4, abs=0.05)


def test_doubling_risk_aversion_halves_the_share_and_narrows_the_hill():
    assert (merton()[1], merton(gamma=4)[1]) == pytest.approx((0.175, 0.0875))

    def efficiency(gamma):
        rate, share = merton(gamma)
        return (decay(rate, share + 0.2, gamma) / rate) ** (1 / (gamma - 1))

    assert efficiency(4) < efficiency(2) < 1


def test_mortality_moves_only_consumption():
    assert merton(delta=0.06)[0] > merton()[0]
    assert merton(delta=0.06)[1] == pytest.approx(merton()[1])


def test_a_better_market_raises_consumption():
    assert np.all(np.diff([merton(theta=theta)[0] for theta in (0.02, 0.07, 0.2)]) > 0)


def test_the_promise_decays_at_mertons_rate():
    assert decay(*merton(), gamma=2) == pytest.approx(merton()[0])


def test_always_stopping_fails_when_she_is_poor():
    x, gamma1 = 5.0, MODEL.gamma1
    value = al.solve_frozen(MODEL).retirement_value(x, 60)
    slope = (1 - gamma1) * value / x
    half_time = MODEL.utility(2, 0.5) + (MODEL.r * x - 2 + 5) * slope
    assert half_time > MODEL.discount_rate(60) * value
