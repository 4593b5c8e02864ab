"""Comparing what came back with what was expected."""

from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._blocks import BadTest, WrongAnswer, current_block, failure
from ._values import as_numbers, describe_shape, show

Slips = Mapping[Any, str] | None

# A right simulation strays this far about once in 1.7 million tries.
STANDARD_ERRORS = 5


class Result:
    """What a student's code gave. Each method raises `WrongAnswer` or lets the test go on.

    `slips` maps a known wrong value (a tuple, for an array) to advice, and `hint` is the advice
    for any other failure. Students see the advice even from a hidden block.
    """

    def __init__(
        self, value: Any, origin: str, part: str = "", secret: bool = False, caution: str = ""
    ) -> None:
        self.value, self._caution = value, caution
        self._origin, self._part, self._secret = origin, part, secret

    def __getitem__(self, key: int | str) -> "Result":
        """One item of a returned tuple, list or dictionary."""
        try:
            item = self.value[key]
        except (TypeError, LookupError):
            raise self._wrong(f"something with an item [{key!r}]") from None
        return Result(item, self._origin, f"item [{key!r}]", self._secret, self._caution)

    # Without this, unpacking would run into the failure above.
    __iter__ = None

    def array(self, shape: tuple[int, ...] | None = None) -> NDArray[np.float64]:
        """The value as floats. Fails on anything else, on NaN and on another shape."""
        return self._numbers(shape, describe_shape(shape) if shape is not None else "numbers")

    def has_shape(self, *shape: int) -> Self:
        self.array(shape)
        return self

    def derive(self, name: str, function: Callable[[NDArray[np.float64]], Any]) -> "Result":
        """A named quantity computed from the value, such as the last column of the paths."""
        return Result(function(self.array()), self._origin, name, self._secret)

    def satisfies(self, condition: Callable[[Any], Any], expected: str, *, hint: str = "") -> Self:
        """Fail unless `condition`, given the value as floats, is true throughout."""
        if not np.all(condition(self._numbers(None, expected))):
            raise self._wrong(expected, hint)
        return self

    def equals(
        self,
        expected: ArrayLike,
        *,
        rtol: float = 1e-5,
        atol: float = 1e-9,
        slips: Slips = None,
        hint: str = "",
        why: str = "",
    ) -> Self:
        """Fail unless the value is within ``atol + rtol * |expected|``, in the same shape.

        In practice, a right answer is told `why` it is right.
        """
        current_block().reasons += filter(None, [why])
        if self._secret and not current_block().hidden:
            raise BadTest("Compare the answer to a question inside checks.hidden() only.")
        if isinstance(expected, str):
            text = self.value.strip().lower() if isinstance(self.value, str) else None
            if text != expected.lower():
                raise self._wrong(repr(expected), (slips or {}).get(text, hint))
            return self

        target = np.asarray(expected, dtype=float)
        if np.isnan(target).any():
            raise BadTest("An expected value cannot be NaN. Ask for inf, or for an error.")
        is_truth = np.asarray(expected).dtype == bool
        got = self._numbers(target.shape, show(expected), is_truth)

        def matches(candidate: ArrayLike) -> bool:
            other = np.asarray(candidate, dtype=float)
            return other.shape == got.shape and np.allclose(got, other, rtol=rtol, atol=atol)

        if matches(target):
            return self
        advice = next((text for slip, text in (slips or {}).items() if matches(slip)), "")
        if not advice and not is_truth and not current_block().secret:
            advice = _common_slip(target, got, matches)
        elif not (advice or is_truth or self._secret):
            advice = f"{_near_miss(target, got)} {hint}".strip()
        if self._secret and not current_block().secret:  # Practice lets her try again.
            advice = "This is close. Give more digits." if "not round" in advice else advice
            raise failure(
                f"{self._origin} is {show(self.value)}, which is not right.", advice or hint
            )
        raise self._wrong(show(expected) + _first_miss(got, target, rtol, atol), advice or hint)

    def estimates(
        self, expected: float, *, standard_error: float, slips: Slips = None, hint: str = ""
    ) -> Self:
        """Fail unless a simulated number is within five standard errors of `expected`."""
        margin = STANDARD_ERRORS * standard_error
        if not 0 < margin < np.inf:
            raise BadTest(f"The standard error must be positive and finite, not {standard_error}.")
        if self._secret and not current_block().hidden:
            raise BadTest("Compare the answer to a question inside checks.hidden() only.")
        wanted = f"{expected:.6g}, give or take {margin:.2g} for sampling error"
        got = float(self._numbers((), wanted))
        if abs(got - expected) <= margin:
            return self
        near = {abs(got - slip): text for slip, text in (slips or {}).items()}
        raise self._wrong(wanted, near[min(near)] if near and min(near) <= margin else hint)

    def has_mean(self, expected: float, *, sd: float, slips: Slips = None, hint: str = "") -> Self:
        """Test the mean of independent draws whose true standard deviation is `sd`."""
        # The sample's own spread would let a wildly noisy answer pass.
        error = sd / np.sqrt(self._sample_size())
        mean = self.derive(f"the mean of {self._part or 'the sample'}", np.mean)
        mean.estimates(expected, standard_error=error, slips=slips, hint=hint)
        return self

    def has_sd(
        self, expected: float, *, kurtosis: float = 3.0, slips: Slips = None, hint: str = ""
    ) -> Self:
        """Test the standard deviation of independent draws. A normal law has kurtosis 3."""
        error = expected * np.sqrt((kurtosis - 1) / (4 * self._sample_size()))
        sd = self.derive(f"the standard deviation of {self._part or 'the sample'}", np.std)
        sd.estimates(expected, standard_error=error, slips=slips, hint=hint)
        return self

    def _sample_size(self) -> int:
        size = self.array().size
        if size < 100:
            raise self._wrong("a sample of many draws")
        return size

    def _numbers(
        self, shape: tuple[int, ...] | None, expected: str, truth_values: bool = False
    ) -> NDArray[np.float64]:
        if self.value is None:
            raise self._wrong(expected, "The result is None. Is a return statement missing?")
        got = as_numbers(self.value, truth_values=truth_values)
        if got is None:
            wanted = "True or False" if truth_values else "made of real numbers"
            raise self._wrong(expected, f"The result must be {wanted}.")
        if shape is not None and got.size == 1 == np.prod(shape):
            got = got.reshape(shape)
        if shape is not None and got.shape != shape:
            shapes = f"It should be {describe_shape(shape)}, not {describe_shape(got.shape)}."
            detail = "" if current_block().secret else f" {shapes}"
            raise self._wrong(expected, f"The result has the wrong shape.{detail}")
        if got.size == 0 and shape is None:
            raise self._wrong(expected, "The result is empty.")
        if np.isnan(got).any():
            causes = "0/0, inf/inf, or a power or log of a negative number"
            raise self._wrong(expected, f"The result holds NaN. Look for {causes}.")
        return got

    def _wrong(self, expected: str, advice: str = "") -> WrongAnswer:
        lines = [self._origin, *([f"  checking: {self._part}"] if self._part else [])]
        lines += [f"  got:      {show(self.value)}", f"  expected: {expected}"]
        return failure("\n".join(lines), self._caution or advice)


def _common_slip(target: NDArray, got: NDArray, matches: Callable[[ArrayLike], bool]) -> str:
    if matches(-target):
        return "The size is right but the sign is wrong."
    if matches(100 * target) or matches(target / 100):
        return "This is out by a factor of 100. Rates are decimals: 2% is 0.02."
    if np.all(target != 0) and matches(1 / target):
        return "This is the reciprocal of the right value."
    if any(np.array_equal(got, np.round(target, places)) for places in range(9)) and got.any():
        return "This is the right value, rounded. Do not round: keep all the digits."
    return _near_miss(target, got)


def _near_miss(target: NDArray, got: NDArray) -> str:
    if np.allclose(got, target, rtol=2e-3, atol=0):
        return "This is close, but not close enough. Do not round, or use a more accurate method."
    return ""


def _first_miss(got: NDArray, target: NDArray, rtol: float, atol: float) -> str:
    if got.size <= 3:
        return ""
    index = tuple(np.argwhere(~np.isclose(got, target, rtol=rtol, atol=atol))[0].tolist())
    where = ", ".join(map(str, index))
    return f"\nThe first difference is at [{where}]: {show(got[index])}, not {show(target[index])}."
