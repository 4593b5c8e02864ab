"""The free boundaries of the dual ODE: where she stops, buys life income, or is broke."""

from collections.abc import Callable
from dataclasses import dataclass
from math import exp

import numpy as np

from ...common.inputs import Array, Result


def cubic(rows: Array, at: Result) -> Array:
    """Each row at fractional positions, by the cubic through the four nearest entries."""
    first = np.clip(np.floor(at).astype(int) - 1, 0, rows.shape[1] - 4)
    return sum(w * rows[:, first + k] for k, w in enumerate(_lagrange(at - first)))  # type: ignore[return-value]


def _lagrange(t: Result) -> tuple[Result, ...]:
    a, b, c = t - 1.0, t - 2.0, t - 3.0
    early, late = 0.5 * t * a, 0.5 * b * c
    return a * late / -3.0, t * late, -c * early, b * early / 3.0


@dataclass(eq=False)
class Edge:
    """A boundary at position `at`, counted in cells of width `h`.

    Wherever it lies, `condition` · (Ṽ, Ṽ_z) equals that of `target`. At the best position both Ṽ
    and Ṽ_z do. `own` is the exponent, per cell, of the ODE's solution that fades away from this
    edge, and `far` that of the other.
    """

    target: Array
    particular: Array
    h: float
    condition: tuple[float, float]
    own: float
    far: float
    at: float
    least: float = 0.0

    def __post_init__(self) -> None:
        self._gap, self._last = self.target - self.particular, self.target.shape[1] - 1
        self.at = float(self.at)
        # A distance too small to matter, beside both a cell and the reach of the exponentials.
        self.tiny = 1e-3 / max(1, abs(self.own), abs(self.far))

    def target_here(self) -> tuple[float, float]:
        return self._read(self.target, self.at)

    def weight(self, exponent: float) -> float:
        """The condition, applied to an exponential."""
        return self.condition[0] + self.condition[1] * exponent / self.h

    def need(self) -> float:
        """What the exponentials must add to the particular solution's side of the condition."""
        value, slope = self._read(self._gap, self.at)
        return self.condition[0] * value + self.condition[1] * slope

    def value_with(self, sizes: list[tuple["Edge", float]]) -> float:
        terms = (size * exp(edge.own * (self.at - edge.at)) for edge, size in sizes)
        return self._read(self.particular, self.at)[0] + sum(terms)

    def move(self, other: "Edge | None") -> float:
        """Go to the best position, given the other edge. Returns the distance."""
        low, high, start = self.least, float(self._last), self.at
        if other:
            low, high = (low, other.at - self.tiny) if self.own < 0 else (max(low, other.at), high)
            ratio = other.weight(self.own) / other.weight(self.far)
            need = other.need() / other.weight(self.far)
        # The barrier's condition weighs the two exponentials with opposite signs.
        sign = (1 if self.own < 0 else -1) * (-1 if all(self.condition) else 1)

        def miss(at: float) -> float:
            """By how much the solution that meets the target here misses the other edge."""
            value, slope = self._read(self._gap, at)
            growing = (slope * self.h - self.own * value) / (self.far - self.own)
            if other:
                fade = exp(-self.far * (other.at - at))
                growing += fade * (
                    ratio * (value - growing) * exp(self.own * (other.at - at)) - need
                )
            return sign * growing

        self.at = _root(miss, float(min(max(start, low), high)), low, high, self.tiny)
        return abs(self.at - start)

    def _read(self, rows: Array, at: float) -> tuple[float, float]:
        first = 0 if at < 1 else self._last - 3 if at > self._last - 2 else int(at) - 1
        (p, q, r, s), (t, u, v, w) = rows[:, first : first + 4].tolist()
        a, b, c, d = _lagrange(at - first)
        return a * p + b * q + c * r + d * s, a * t + b * u + c * v + d * w


def settle(rich: Edge, poor: Edge | None, afar: bool = False) -> None:
    """Each edge in turn answers the other. At the optimum small moves matter little to it.

    Two edges that are very close creep along together. If they may have started `afar`, the
    place where they come to rest is found as a root.
    """
    rich.move(poor)
    if not poor:
        return
    for _ in range(30):
        moved = poor.move(rich)
        echo = exp(-poor.own * (poor.at - rich.at))
        if echo * moved < poor.tiny or rich.move(poor) < rich.tiny:
            return

    def shift(at: float) -> float:
        poor.at = at
        rich.move(poor)
        poor.move(rich)
        return poor.at - at

    if afar:
        shift(_root(shift, poor.at, poor.least, poor.target.shape[1] - 1, poor.tiny))


def coefficients(rich: Edge | None, poor: Edge | None) -> list[tuple[Edge, float]]:
    """The size, at each edge, of the exponential that makes both conditions hold."""
    if not (rich and poor):
        return [(edge, edge.need() / edge.weight(edge.own)) for edge in (rich, poor) if edge]
    width, needs = poor.at - rich.at, (rich.need(), poor.need())
    a, b = rich.weight(rich.own), rich.weight(poor.own) * exp(-poor.own * width)
    c, d = poor.weight(rich.own) * exp(rich.own * width), poor.weight(poor.own)
    sizes = needs[0] * d - needs[1] * b, needs[1] * a - needs[0] * c
    return [(rich, sizes[0] / (a * d - b * c)), (poor, sizes[1] / (a * d - b * c))]


def _root(
    miss: Callable[[float], float], near: float, low: float, high: float, tiny: float
) -> float:
    """The nearest point at which `miss` falls through zero, or the limit that comes first."""
    near_miss = miss(near)
    stride = 1.0 if near_miss > 0 else -1.0
    while (far := min(max(near + stride, low), high)) != near:
        far_miss = miss(far)
        if (far_miss > 0) != (near_miss > 0):
            break
        near, near_miss, stride = far, far_miss, 1.5 * stride
    for _ in range(40):
        if abs(far - near) < tiny or far_miss == 0:
            break
        # The Illinois form of the secant method, which keeps the root between its two points.
        guess = far - far_miss * (far - near) / (far_miss - near_miss)
        if abs(guess - far) < tiny / 10:
            return guess
        guess_miss = miss(guess)
        near, near_miss = (far, far_miss) if guess_miss * far_miss < 0 else (near, near_miss / 2)
        far, far_miss = guess, guess_miss
    return far
