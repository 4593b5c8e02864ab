from dataclasses import astuple

import numpy as np
import pytest
from numpy.testing import assert_allclose

from annuitylab import Gompertz, LifeTable, Makeham

AGES = np.arange(20, 101)


def tabulated(law):
    return LifeTable(AGES, 1 - law.survival(AGES, 1))


def test_seeded_laws_come_back_from_their_tables():
    for mode, spread, a in np.random.default_rng(3).uniform([80, 8, 0], [95, 13, 0.01], (15, 3)):
        makeham = Makeham(a, np.exp(-mode / spread) / spread, np.exp(1 / spread))
        for law in Gompertz(mode, spread), makeham:
            assert_allclose(astuple(type(law).fit(tabulated(law))), astuple(law), rtol=1e-8)


@pytest.mark.parametrize("kind", [Gompertz, Makeham])
@pytest.mark.parametrize("sex", ["male", "female"])
def test_no_nearby_law_fits_real_data_better(kind, sex):
    table, ages = LifeTable.us_2017(sex), np.arange(60, 96)

    def misfit(law):
        return np.sum(np.log(np.log(law.survival(ages, 1)) / np.log1p(-table.qx[ages])) ** 2)

    best = kind.fit(table)
    for nudge in np.random.default_rng(4).normal(1, 1e-4, (30, len(astuple(best)))):
        assert misfit(best) < misfit(kind(*(nudge * astuple(best))))
    assert best.annuity(65, 0.02) == pytest.approx(table.annuity(65, 0.02), rel=0.02)


def test_makeham_keeps_its_constant_at_zero_when_the_data_want_less():
    table = LifeTable(AGES, 1 - Gompertz().survival(AGES, 1) * np.exp(0.0001))
    makeham = Makeham.fit(table)
    assert makeham.a == 0
    assert_allclose(makeham.force(AGES), Gompertz.fit(table).force(AGES), rtol=1e-7)


def test_only_the_chosen_ages_with_a_logarithm_count():
    qx = tabulated(Gompertz()).qx.copy()
    qx[[0, 19, 30, 60, 61]] = [0.5, 0.5, 0, 1, 0.5]
    assert_allclose(astuple(Gompertz.fit(LifeTable(AGES, qx), ages=(40, 80))), astuple(Gompertz()))


@pytest.mark.parametrize("kind", [Gompertz, Makeham])
@pytest.mark.parametrize(
    ("table", "ages", "message"),
    [
        ("table.csv", (60, 95), "LifeTable.read"),
        (tabulated(Gompertz()), (60, 110), "covers 20 to 100"),
        (tabulated(Gompertz()), (95, 60), "a first and a last age"),
        (tabulated(Gompertz()), 60, "a first and a last age"),
        (tabulated(Gompertz()), (60, 60.5), "wider range"),
        (LifeTable.us_2017("male"), (0, 9), "does not rise"),
    ],
)
def test_bad_fits(kind, table, ages, message):
    with pytest.raises(ValueError, match=message):
        kind.fit(table, ages)
