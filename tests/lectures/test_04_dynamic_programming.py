"""The numbers and directions that lecture 4 states without printing them."""

from functools import cache

import numpy as np
import pytest

import annuitylab as al

MODEL = al.Model(borrowing=False, max_risky_share=1)
BANK = np.exp(5 * MODEL.r)
STOCK = np.exp(5 * (MODEL.mu - MODEL.sigma**2 / 2) + MODEL.sigma * np.sqrt(5) * np.array([1, -1]))
utility = cache(MODEL.utility)


@cache
def at_age(age):
    law = MODEL.mortality
    discount = np.exp(-5 * MODEL.beta) * law.survival(age, 5)
    annuity = law.annuity(age, MODEL.beta) - discount * law.annuity(age + 5, MODEL.beta)
    return annuity, discount, MODEL.retirement_value(1, age)


def best(age, x, c=3.5):
    """The value, the choice and the wealths that it leads to."""
    annuity, discount, unit = at_age(age)
    found = [(unit * x ** (1 - MODEL.gamma1), "stop", [])]
    for name, growth in (("bank", np.array([BANK])), ("stock", STOCK)) if age < 75 else ():
        later = x * growth + (5 - c) * (BANK - 1) / MODEL.r
        mean = sum(best(age + 5, z, c)[0] for z in later) / len(later)
        found.append((annuity * utility(c, 0.5) + discount * mean, name, later))
    return max(found, key=lambda option: option[0])


def test_the_best_plan_from_savings_of_5():
    value, choice, (up, down) = best(60, 5)
    assert (choice, best(65, up)[1], best(65, down)[1]) == ("stock", "stop", "bank")
    assert best(70, best(65, down)[2][0])[1] == "stop"
    assert (up, down) == pytest.approx((16.3, 11.3), abs=0.05)
    assert MODEL.retirement_value(10.685, 60) < value < MODEL.retirement_value(10.695, 60)


def test_she_stops_today_from_savings_of_16():
    assert [x for x in range(1, 21) if best(60, x)[1] == "stop"] == list(range(16, 21))


def test_consuming_2_she_stops_at_65_whatever_happens():
    assert [best(65, x, 2.0)[1] for x in best(60, 5, 2.0)[2]] == ["stop", "stop"]


def test_the_best_consumption_on_the_slider():
    assert max(np.arange(1.5, 5.1, 0.25), key=lambda c: best(60, 5, c)[0]) == 2.25


def test_yearly_decisions_give_over_15000_digits():
    assert 15_000 < (2**15 - 1) * np.log10(3) < 16_000


def test_the_deadline_hardly_matters_with_monthly_steps():
    dt, law, x = 1 / 12, MODEL.mortality, np.linspace(0.5, 60, 400)
    c, share = np.linspace(0.5, 5, 19)[:, None, None], np.array([[0], [0.5], [1]])
    leisure = np.minimum(0.4 * c, 0.5)
    flow, bank = MODEL.utility(c, leisure), np.exp(MODEL.r * dt)
    saved = (10 * (1 - leisure) - c) * (bank - 1) / MODEL.r
    stock = np.exp(0.014 * dt + 0.2 * np.sqrt(dt) * np.array([1, -1]))
    later = np.array([x * (bank + share * (growth - bank)) + saved for growth in stock])
    ages = 60 + dt * np.arange(361)
    discounts, annuities = np.exp(-0.03 * dt) * law.survival(ages, dt), law.annuity(ages, 0.03)
    rewards = MODEL.retirement_value(x, ages[:, None])

    def value(steps):
        v = rewards[steps]
        for i in reversed(range(steps)):
            mean = np.interp(later, x, v, left=-np.inf).mean(axis=0)
            working = annuities[i] * flow + discounts[i] * (mean - annuities[i + 1] * flow)
            v = np.maximum(rewards[i], working.max(axis=(0, 1)))
        return np.interp(5, x, v)

    assert 0 <= value(360) - value(180) < 0.01
    assert value(180) == pytest.approx(
        al.solve(MODEL, first_age=60, tolerance=0.002).value(5, 60), abs=0.03
    )


def test_savings_of_50_are_enough_to_stop_only_without_borrowing():
    assert al.solve(MODEL, first_age=60, tolerance=0.002).threshold(60) == pytest.approx(
        24.8, abs=0.05
    )
    assert al.solve(al.Model()).threshold(60) == pytest.approx(94, abs=0.5)
