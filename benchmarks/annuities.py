"""Time 1,000 Gompertz annuity factors against actuarialmath.

Needs the benchmarks extra: pip install -e ".[benchmarks]"
"""

from collections.abc import Callable
from timeit import repeat

import actuarialmath as am
import numpy as np
from scipy.special import gamma, gammaincc

import annuitylab as al

MODAL_AGE, DISPERSION, RATE = 87.25, 9.5, 0.025
AGES = np.linspace(20, 100, 1000)
TOLERANCE, TARGET = 1e-12, 200


def ours() -> np.ndarray:
    return al.Gompertz(MODAL_AGE, DISPERSION).annuity(AGES, RATE)


def peer() -> np.ndarray:
    law = am.Gompertz(B=np.exp(-MODAL_AGE / DISPERSION) / DISPERSION, c=np.exp(1 / DISPERSION))
    law.set_interest(delta=RATE)
    return np.array([law.whole_life_annuity(age, discrete=False) for age in AGES.tolist()])


def closed_form() -> np.ndarray:
    """By the incomplete gamma function, which neither library uses."""
    z, k = np.exp((AGES - MODAL_AGE) / DISPERSION), RATE * DISPERSION
    return (1 - z**k * np.exp(z) * gamma(1 - k) * gammaincc(1 - k, z)) / RATE


def measure(name: str, factors: Callable[[], np.ndarray], runs: int) -> tuple[float, float]:
    error = np.max(np.abs(factors() / closed_form() - 1))
    seconds = min(repeat(factors, number=1, repeat=runs))
    print(f"{name:14}{1000 * seconds:10.3f} ms   largest relative error {error:.1e}")
    return seconds, error


def main() -> None:
    seconds, error = measure("annuitylab", ours, runs=200)
    peer_seconds, _ = measure("actuarialmath", peer, runs=5)
    print(f"annuitylab is {peer_seconds / seconds:.0f} times as fast (target {TARGET})")
    if not error <= TOLERANCE:
        raise SystemExit(f"annuitylab's error is above {TOLERANCE:g}.")


if __name__ == "__main__":
    main()
