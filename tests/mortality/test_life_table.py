import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from annuitylab import LifeTable

MEN = LifeTable.us_2017("male")


def test_published_us_2017_values():
    assert MEN.ages.tolist() == list(range(120))
    assert MEN.qx[65] == 0.016013
    assert LifeTable.us_2017("Female").qx[65] == 0.009874
    assert MEN.annuity_due(65, 0.023) == pytest.approx(14.6344, abs=5e-5)
    # The printed figure spreads deaths evenly over each year, which adds a few days.
    assert MEN.annuity_due(65, 0) - 0.5 == pytest.approx(17.89, abs=0.005)
    assert MEN.life_expectancy(65) == pytest.approx(17.89, abs=0.01)


def test_the_force_is_constant_within_each_year():
    assert_allclose(1 - MEN.survival(MEN.ages, 1), MEN.qx, rtol=1e-10)
    assert_allclose(MEN.force([65, 65.5, 65.999]), -np.log(1 - 0.016013))


def test_a_small_table_by_hand():
    table = LifeTable([90, 91, 92], [0.1, 0.5, 1])
    assert table.annuity_due(90, 0.25) == pytest.approx(1 + 0.9 * 0.8 + 0.45 * 0.64, rel=1e-14)
    with pytest.raises(ValueError, match="age must be at least 90"):
        table.survival(89, 1)


def test_a_rate_that_cancels_the_force():
    table = LifeTable([0, 1], [0.1, 1])
    assert table.annuity(0, -table.force(0)) == pytest.approx(1 + 1 / (37 + np.log(0.9)))


def test_the_force_rises_by_a_tenth_each_year_beyond_the_table():
    assert_allclose(MEN.force([120, 121.5]) / MEN.force(119), [1.1, 1.21])
    assert MEN.force(200) == MEN.force(1e9) == 37


@pytest.mark.parametrize("qx", [[0.3, 1], [1, 1], [0.3, 0], [0, 0.0001], [0.01, 0.02]])
@pytest.mark.parametrize("first", [0, 100])
def test_everybody_dies_under_a_finite_positive_force(first, qx):
    table = LifeTable([first, first + 1], qx)
    force = table.force(np.arange(first, 400, 0.5))
    assert np.all((force > 0) & (force <= 37))
    assert table.survival(first, 250 - first) ** 0.1 < 1e-16


def test_tables_are_values():
    qx = np.array([0.1, 0.2])
    table = LifeTable(range(60, 62), qx)
    qx[0] = 0.9
    same = [LifeTable([60.0, 61.0], (0.1, 0.2)), pickle.loads(pickle.dumps(table))]
    assert {table, copy.deepcopy(table), *same} == {table}
    assert table not in [LifeTable([61, 62], [0.1, 0.2]), LifeTable([60, 61], qx), "table"]
    for array in table.ages, table.qx, same[1].qx:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(AttributeError, match="cannot be changed"):
        table.qx = qx


def test_display():
    assert repr(MEN) == "LifeTable(ages 0 to 119)"
    assert MEN._repr_html_().count("<tr>") == 14
    assert ">90,000<" in LifeTable([61, 62, 63], [0.1, 0.2, 1])._repr_html_()


@pytest.mark.parametrize(
    ("ages", "qx", "message"),
    [
        ([], [], "same length"),
        ([60, 61], [0.1], "same length"),
        ([60, 65], [0.1, 0.2], "60 is followed by 65"),
        ([60.5, 61.5], [0.1, 0.2], "whole numbers"),
        ([-1, 0], [0.1, 0.2], "at least 0"),
        ([60, 61], [0.1, 16], "at age 61 it is 16.*per thousand"),
        ([60, 61], [0.1, np.nan], "finite"),
        ([60, 61], [0, 0], "nobody would die"),
    ],
)
def test_bad_tables(ages, qx, message):
    with pytest.raises(ValueError, match=message):
        LifeTable(ages, qx)


def test_an_unknown_sex():
    with pytest.raises(ValueError, match='"male" or "female"'):
        LifeTable.us_2017("m")
