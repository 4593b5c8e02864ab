"""What every law must do, checked against published values and scipy's quadrature."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from annuitylab import ConstantForce, Gompertz, LifeTable, Makeham

every_law = pytest.mark.parametrize(
    "law",
    [ConstantForce(0.2), Gompertz(), Makeham.standard_ultimate(), LifeTable.us_2017("female")],
    ids=lambda law: type(law).__name__,
)


def integral(function, start, end):
    """In pieces, because a table's force jumps at whole ages."""
    edges = [start, *range(int(start) + 1, int(np.ceil(end))), end]
    return sum(quad(function, a, b, epsabs=1e-15, epsrel=1e-13)[0] for a, b in pairwise(edges))


def test_published_gompertz_annuity():
    assert Gompertz(87.25, 9.5).annuity(65, 0.025) == pytest.approx(14.79901377449508, rel=1e-13)


def test_published_standard_ultimate_life_table():
    law = Makeham.standard_ultimate()
    assert_allclose(1e5 * law.survival(20, [40, 45]), [96_634.1, 94_579.7], rtol=0, atol=0.05)
    published = [19.9664, 17.0245, 14.9041, 13.5498]
    assert_allclose(law.annuity_due([20, 50, 60, 65], 0.05), published, rtol=0, atol=5e-5)


def test_constant_force_closed_forms():
    law = ConstantForce(0.02)
    assert law.survival(40, 10) == pytest.approx(np.exp(-0.2))
    assert law.life_expectancy(40) == pytest.approx(50)
    assert law.annuity(40, 0.03) == pytest.approx(20)
    assert law.annuity_due(40, 0.03) == pytest.approx(1 / (1 - np.exp(-0.02) / 1.03))


def test_makeham_without_a_constant_is_gompertz():
    makeham, ages = Makeham(0, np.exp(-88 / 10) / 10, np.exp(1 / 10)), [0, 60, 110]
    assert_allclose(makeham.annuity(ages, 0.02), Gompertz(88, 10).annuity(ages, 0.02), rtol=1e-12)


@every_law
def test_survival_integrates_the_force(law):
    hazard = integral(law.force, 60.3, 85.1)
    assert law.survival(60.3, 24.8) == pytest.approx(np.exp(-hazard), rel=1e-12)


@every_law
@pytest.mark.parametrize(
    ("age", "rate", "power"), [(0, 0.03, 1), (65.4, 0, 1), (80, -0.02, 0.9), (118.7, 0.1, 0.1)]
)
def test_annuity_against_quadrature(law, age, rate, power):
    def payment(t):
        return np.exp(-rate * (t - age) - power * law._hazard(np.float64(age), t - age))

    expected = integral(payment, age, age + 250)
    assert law._annuity(np.array(float(age)), rate, power) == pytest.approx(expected, rel=1e-11)


def test_seeded_gompertz_laws_against_quadrature():
    low, high = [70, 5, 0, -0.03], [100, 15, 115, 0.2]
    for mode, spread, age, rate in np.random.default_rng(1).uniform(low, high, (40, 4)):
        z = np.exp((age - mode) / spread)

        def payment(s, z=z, rate=rate, spread=spread):
            return np.exp(-rate * s - z * np.expm1(s / spread))

        expected = quad(payment, 0, spread * np.log1p(60 / z), epsabs=0, epsrel=1e-13)[0]
        assert Gompertz(mode, spread).annuity(age, rate) == pytest.approx(expected, rel=1e-12)


@every_law
def test_seeded_identities(law):
    age, s, t, i = np.random.default_rng(2).uniform(0, [110, 20, 20, 0.1], (200, 4)).T
    both = law.survival(age, s) * law.survival(age + s, t)
    assert_allclose(law.survival(age, s + t), both, rtol=1e-10)
    due, continuous = law.annuity_due(age, i), law.annuity(age, np.log1p(i))
    assert_allclose(due, 1 + law.survival(age, 1) * law.annuity_due(age + 1, i) / (1 + i), 1e-12)
    assert np.all((due - 1 < continuous) & (continuous < due))
    assert np.all(law.annuity(age, i + 0.01) < law.annuity(age, i))


@every_law
@pytest.mark.parametrize("name", ["survival", "annuity", "annuity_due"])
def test_broadcasting(law, name):
    method, ages, seconds = getattr(law, name), [30, 65.5, 90], [0.05, 0, 0.02, 0.05]
    one_by_one = [[method(age, second) for second in seconds] for age in ages]
    assert type(one_by_one[0][0]) is float
    assert_allclose(method(np.array(ages)[:, None], seconds), one_by_one, rtol=1e-12)
    assert method([], 0.02).shape == (0,)


@every_law
def test_absurd_ages_stay_finite(law):
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        assert law.survival(1e6, [0, 1e6]).tolist() == [1, 0]
        assert 0 < law.force(1e6) < np.inf
        assert 0 < law.annuity(1e6, 0.02) < 5


@every_law
@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("force", [-1], "age must be at least 0"),
        ("force", ["65"], "age must be a number"),
        ("life_expectancy", [np.nan], "age must be finite"),
        ("survival", [65, -1], "years must be at least 0"),
        ("survival", [[60, 65], [1, 2, 3]], "do not fit together"),
        ("annuity", [65, 2], "rate=0.02"),
        ("annuity_due", [65, 5], "interest=0.05"),
    ],
)
def test_bad_arguments(law, name, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(law, name)(*arguments)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ConstantForce(-0.01), "at least 0"),
        (lambda: ConstantForce(2), "delta=0.02"),
        (lambda: ConstantForce(0).life_expectancy(65), "infinite"),
        (lambda: ConstantForce(0.01).annuity_due(65, -0.02), "infinite"),
        (lambda: Gompertz(dispersion=0), "dispersion must be positive"),
        (lambda: Gompertz([80, 90]), "single number"),
        (lambda: Makeham(-0.001, 1e-5, 1.1), "a must be at least 0"),
        (lambda: Makeham(0.001, 0, 1.1), "use ConstantForce"),
        (lambda: Makeham(0.001, 1e-5, 1), "c must be above 1"),
    ],
)
def test_bad_laws(make, message):
    with pytest.raises(ValueError, match=message):
        make()
