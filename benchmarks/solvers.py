"""Time the solvers and the simulation on one core, beside a plain finite-difference solver."""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

from collections.abc import Callable
from timeit import repeat

import numpy as np
from plain_grid import plain_thresholds

import annuitylab as al

MODEL, NO_DEBT = al.Model(), al.Model(borrowing=False)
AGES = np.array([60.0, 70.0, 80.0, 90.0])


def best_time(work: Callable[[], object], runs: int) -> float:
    return min(repeat(work, number=1, repeat=runs))


def error(thresholds: np.ndarray, exact: np.ndarray) -> float:
    return float(np.abs(thresholds / exact - 1).max())


def frozen() -> None:
    wealth = np.linspace(-490, 150, 500)

    def work() -> None:
        plan = al.solve_frozen(MODEL)
        for name in ("value", "consumption", "leisure", "labor", "investment", "annuity_payment"):
            getattr(plan, name)(wealth, 60)

    def by_grid() -> None:
        al.solve_frozen(NO_DEBT).value(wealth + 490, 60)

    seconds, grid_seconds = best_time(work, 200), best_time(by_grid, 10)
    print(f"frozen solve, all policies at 500 wealths: {1000 * seconds:.1f} ms")
    print(f"  {grid_seconds / seconds:.0f} times as fast as the frozen grid without borrowing")


def aging() -> None:
    exact = al.solve(MODEL, tolerance=1e-7).threshold(AGES)
    seconds = best_time(lambda: al.solve(MODEL), 50)
    miss = error(al.solve(MODEL).threshold(AGES), exact)
    print(f"solve: {1000 * seconds:.1f} ms, error {miss:.0e}")
    for scale in (1, 2, 3, 4, 6, 8):
        nodes, steps = 500 * scale, 2 * scale
        if (miss := error(plain_thresholds(MODEL, AGES, nodes, steps), exact)) < 0.01:
            break
    plain = best_time(lambda: plain_thresholds(MODEL, AGES, nodes, steps), 5)
    print(f"plain grid, {nodes} nodes, {steps} steps a year: {plain:.2f} s, error {miss:.1%}")
    print(f"  solve is {plain / seconds:.0f} times as fast")

    exact = al.solve(NO_DEBT, tolerance=5e-4).threshold(AGES)
    seconds = best_time(lambda: al.solve(NO_DEBT), 5)
    miss = error(al.solve(NO_DEBT).threshold(AGES), exact)
    print(f"solve without borrowing: {seconds:.2f} s, error {miss:.2%}")


def simulation() -> None:
    for model, wealth in ((MODEL, 0), (NO_DEBT, 10)):

        def timed(paths: int, model: al.Model = model, wealth: float = wealth) -> float:
            plan = al.solve(model)
            return best_time(lambda: al.simulate(plan, wealth=wealth, age=60, paths=paths), 1)

        few, many = min(timed(10_000) for _ in range(3)), timed(100_000)
        print(f"simulate {model!r}, monthly from 60 to 110: 10,000 lives in {few:.2f} s")
        print(f"  100,000 take {many / few:.1f} times as long")


if __name__ == "__main__":
    frozen()
    aging()
    simulation()
