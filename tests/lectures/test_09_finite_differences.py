"""The numbers and directions that Lecture 9 states, most of them about its own small solver."""

import ast
from pathlib import Path
from types import SimpleNamespace

import nbformat
import numpy as np
import pytest
from scipy.linalg import solve_banded

import annuitylab as al

LECTURE = Path(__file__).parents[2] / "lectures" / "09_finite_differences.ipynb"
EXACT = al.solve_frozen(al.Model())


@pytest.fixture(scope="module")
def fd():
    """The lecture's parameters and functions, without its figures."""
    cells = [cell for cell in nbformat.read(LECTURE, 4).cells if cell.cell_type == "code"]
    setup, *rest = (ast.parse(cell.source).body for cell in cells)
    body = [node for node in setup if isinstance(node, ast.Assign)]
    body += [node for cell in rest for node in cell if isinstance(node, ast.FunctionDef)]
    names = {"np": np, "al": al, "solve_banded": solve_banded}
    exec(compile(ast.Module(body, []), LECTURE.name, "exec"), names)
    return SimpleNamespace(**names)


def test_refining_sharpens_the_upwind_scheme_and_does_not_cure_the_central(fd):
    poorest = fd.u(5, 0.5) / fd.rho
    true_at_80 = poorest + (1 - (1 - 80 / 150) ** (fd.rho / fd.r)) * (
        fd.u(8, 0.5) / fd.rho - poorest
    )
    dips, blurs = [], []
    for steps in (20, 40, 200):
        x = np.linspace(0, 100, steps + 1)
        dips.append(poorest - fd.evaluate(x, fd.spender(x), fd.central).min())
        upwind = fd.evaluate(x, fd.spender(x), fd.upwind)
        assert np.all(np.diff(upwind) > 0)
        blurs.append(np.interp(80, x, upwind) - true_at_80)
    assert 25 < dips[0] < dips[1] < dips[2]
    assert blurs[0] > blurs[1] > abs(blurs[2])


def test_stock_of_14_makes_the_central_scheme_monotone(fd):
    x = np.linspace(0, 100, 41)
    least = [np.min(fd.central(x, *fd.spender(x, stock)[:3])) for stock in (13, 14)]
    assert least[0] < 0 <= least[1]


def test_each_round_raises_the_value_and_moves_the_threshold_one_node(fd):
    x = fd.grid(-499, 1.0)
    plan, values = fd.solve(x)
    assert np.diff(values, axis=0).min() > -1e-8
    stops = [fd.threshold(x, fd.improve(x, V, 5000)) for V in values[10:30]]
    assert set(np.diff(stops)) == {1}
    assert abs(fd.threshold(x, plan) - EXACT.threshold(60)) < 1
    assert fd.solve(x, 50_000)[1][-1] == pytest.approx(values[-1], rel=1e-8)


def test_the_error_is_negative_first_order_and_removable(fd):
    grids = [fd.grid(-500 + dx, dx) for dx in (4, 2, 1)]
    errors = np.array([np.interp(0, x, fd.solve(x)[1][-1]) - EXACT.value(0, 60) for x in grids])
    assert np.all(errors < 0)
    assert errors[:-1] / errors[1:] == pytest.approx(2, abs=0.01)
    assert abs(2 * errors[2] - errors[1]) < abs(errors[2]) / 100


@pytest.mark.parametrize(("share", "stated"), [(None, 51.8), (1, 44.4)])
def test_constrained_thresholds_agree_with_the_package(fd, share, stated):
    package = al.solve_frozen(al.Model(borrowing=False, max_risky_share=share))
    assert package.threshold(60) == pytest.approx(stated, abs=0.05)
    x = fd.grid(0, 0.125)
    plan, _ = fd.solve(x, 5000 if share is None else share * x)
    assert fd.threshold(x, plan) == pytest.approx(stated, abs=0.2)
    consumption_falls = np.diff(plan[0][~plan[3]][1:]) < 0
    assert set(consumption_falls) == {share is not None}


@pytest.mark.parametrize(
    ("credit", "most_stock", "stated"), [(0, 800, 51), (80, 800, 64), (400, 800, 78), (0, 0, 40)]
)
def test_thresholds_under_limits(fd, credit, most_stock, stated):
    x = fd.grid(-credit, 1.0)
    assert fd.threshold(x, fd.solve(x, most_stock)[0]) == stated


def test_at_a_credit_limit_of_200_she_lives_on_her_income(fd):
    (c, l, _, _), _ = fd.solve(fd.grid(-200, 1.0), 800)
    assert (c[0], 10 * (1 - l[0])) == pytest.approx((1.2, 5.2))


def test_a_threshold_above_the_grid_is_reported_as_its_top(fd, monkeypatch):
    model = al.Model(alpha=0.5)
    for name, value in {"alpha": 0.5, "gamma1": model.gamma1, "u": model.utility}.items():
        monkeypatch.setitem(fd.solve.__globals__, name, value)
    for dx in (2.0, 1.0):
        x = fd.grid(-500 + dx, dx)
        assert fd.threshold(x, fd.solve(x)[0]) == 120
    assert round(al.solve_frozen(model).threshold(60)) == 302


def test_with_credit_and_no_stock_she_spends_in_debt_and_saves_near_the_threshold(fd):
    x = fd.grid(-400, 1.0)
    (c, l, _, stop), _ = fd.solve(x, 0)
    saving = fd.r * x + fd.w * (1 - l) - c
    assert np.interp(-100, x, saving) < 0 < np.interp(0, x, saving)
    assert 2 * np.interp(0, x, c) < c[~stop].max() < 8
