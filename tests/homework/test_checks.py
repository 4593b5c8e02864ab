import subprocess
import sys
import warnings
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from annuitylab.homework import checks
from annuitylab.homework.checks._blocks import BadTest


def gives(value):
    return checks.call(lambda: value)


def ask(answer, test):
    """Run a line of a test cell, in a notebook whose variable `answer` has this value."""
    exec(test, {"checks": checks, "answer": answer})


class EqualsAnything:
    def __eq__(self, other):
        return True


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        *[(two, 2.0) for two in (2, 2.000001, np.float32(2), np.array(2.0), Decimal(2))],
        *[(pair, [1, 0.5]) for pair in ((1, Fraction(1, 2)), np.array([1, 0.5]), iter([1, 0.5]))],
        (np.inf, np.inf),
        (np.True_, True),
        (1e-12, 0),
        (" Stop", "stop"),
    ],
)
def test_any_form_of_the_right_value_passes(value, expected):
    result = gives(value)
    assert result.equals(expected) is result


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        *[
            (bad, 1.0)
            for bad in (None, np.nan, np.inf, "1", True, 1 + 1j, [1, 1], [], 1.001, 10**400)
        ],
        *[(bad, [1, 1]) for bad in (1, [[1, 1]], [1, None], [1, np.nan], [1, [1]], {1: 1})],
        (EqualsAnything(), 1.0),
        (EqualsAnything(), "stop"),
        (np.ma.masked_array([1, 1], mask=True), [1, 1]),
        (-np.inf, np.inf),
        (None, False),
        (0.5, True),
    ],
)
def test_anything_else_fails(value, expected):
    with pytest.raises(checks.WrongAnswer, match="expected"):
        gives(value).equals(expected)


def test_failure_gives_inputs_values_and_the_slip():
    def force(age, rate):
        return np.float64(0.01)

    with pytest.raises(checks.WrongAnswer) as caught, checks.visible():
        checks.call(force, 60, rate=0.02).equals(0.03, slips={0.01: "It must grow."}, hint="No.")
    assert not caught.value.hidden
    assert str(caught.value) == (
        "force(60, rate=0.02)\n  got:      0.01\n  expected: 0.03\nIt must grow."
    )


@pytest.mark.parametrize(("value", "slip"), [(-4, "sign"), (400, "100"), (0.25, "reciprocal")])
def test_common_slips_are_named_in_visible_tests_only(value, slip):
    with pytest.raises(checks.WrongAnswer, match=slip), checks.visible():
        gives(value).equals(4)
    with pytest.raises(checks.WrongAnswer, match=r"^A hidden test failed\.$"), checks.hidden():
        gives(value).equals(4)


def tells(x):
    print(x)
    print(x, file=sys.stderr)
    raise type(f"Error{x}", (ValueError,), {})(x)


def forges(x):
    raise checks.WrongAnswer(str(x), hidden=True)


@pytest.mark.parametrize("function", [tells, forges, sys.exit, str, float, np.ones, 617])
def test_hidden_failure_reveals_nothing(function, capsys):
    with pytest.raises(checks.WrongAnswer) as caught, checks.hidden():
        checks.call(function, 617).equals(1234)
    shown = str(caught.value) + "".join([*caught.value._render_traceback_(), *capsys.readouterr()])
    assert caught.value.hidden
    assert "617" not in shown and "1234" not in shown


def test_a_hidden_near_miss_is_called_close_and_shows_no_value():
    with pytest.raises(checks.WrongAnswer, match=r"^\D*close\D*Integrate\.$"), checks.hidden():
        checks.call(lambda x: 2.001 * x, 617).equals(1234, hint="Integrate.")


def test_plain_assert_works_in_both_blocks():
    with pytest.raises(checks.WrongAnswer, match="617"), checks.visible():
        raise AssertionError(617)
    with pytest.raises(checks.WrongAnswer, match=r"failed\.$"), checks.hidden():
        raise AssertionError(617)


def test_warnings_stderr_and_changed_inputs_are_harmless(capsys):
    def untidy(x):
        warnings.warn("harmless", stacklevel=1)
        print("progress", file=sys.stderr)
        x /= 0
        return 1

    x = np.ones(2)
    with warnings.catch_warnings(action="error"), checks.visible():
        checks.call(untidy, x).equals(1)
    assert x.tolist() == [1, 1]
    assert capsys.readouterr().err == ""


def test_parameters_may_be_renamed_or_reordered():
    assert checks.call(lambda first, b: first - b, a=3, b=1).value == 2
    assert checks.call(lambda b, a: a - b, a=3, b=1).value == 2


def test_error_names_the_students_line():
    def ratio(x):
        return 1 / x

    with pytest.raises(checks.WrongAnswer, match=r"(?s)ratio\(0\).*ZeroDivision.*return 1 / x"):
        checks.call(ratio, 0)


def test_raises():
    checks.raises(ValueError, float, "text")
    with pytest.raises(checks.WrongAnswer, match="expected: a ValueError"):
        checks.raises(ValueError, float, "1")
    with pytest.raises(checks.WrongAnswer, match="TypeError"):
        checks.raises(ValueError, float, None)


def test_parts_and_properties():
    result = gives({"path": [1, 3, 2]})
    result["path"].has_shape(3).derive("the peak", np.max).equals(3)
    with pytest.raises(checks.WrongAnswer, match="rising values"):
        result["path"].satisfies(lambda path: np.diff(path) > 0, "rising values")
    with pytest.raises(checks.WrongAnswer, match="'wealth'"):
        result["wealth"]
    with pytest.raises(checks.WrongAnswer, match="empty"):
        gives([]).satisfies(lambda values: values > 0, "positive values")


def test_statistical_checks_accept_every_stream_and_reject_a_bias():
    for seed in range(300):
        draws = np.random.default_rng(seed).exponential(2.0, 4000)
        gives(draws).has_mean(2.0, sd=2.0).has_sd(2.0, kurtosis=9)
        with pytest.raises(checks.WrongAnswer, match="Too big"):
            gives(draws + 0.4).has_mean(2.0, sd=2.0, hint="Too big")


def test_noise_or_a_tiny_sample_does_not_widen_the_margin():
    for sample in (1e6 * np.random.default_rng(0).standard_normal(1000), [0.0]):
        with pytest.raises(checks.WrongAnswer):
            gives(sample).has_mean(0.0, sd=1.0)


def test_visible_question_checks_only_the_form_and_says_so(capsys):
    for letter in "abc":
        with checks.visible():
            ask(letter, "checks.choice('answer', 'abc')")
    said = capsys.readouterr().out.splitlines()
    assert len(set(said)) == 1 and "right form" in said[0]


@pytest.mark.parametrize("answer", ["ac", "C, a", "(a) and (c)", ["a", "C"], {"c", "a"}])
def test_forms_of_a_choice(answer):
    with checks.hidden():
        ask(answer, "checks.choices('answer', 'abc').equals('ac')")
    with pytest.raises(checks.WrongAnswer, match="Not c"), checks.hidden():
        ask(answer, "checks.choices('answer', 'abc').equals('a', slips={'c': 'Not c'})")


@pytest.mark.parametrize("answer", [..., None, "", "z", "ab", np.nan, True, [1, 0], "0.5", 50])
@pytest.mark.parametrize("test", ["choice('answer', 'abc')", "number('answer', between=(0, 1))"])
def test_malformed_answer_fails_visibly(answer, test):
    with pytest.raises(checks.WrongAnswer, match="answer"), checks.visible():
        ask(answer, f"checks.{test}")


@pytest.mark.parametrize(
    ("answer", "test"),
    [(1, "number('answer').equals(1)"), ("a", "choice('answer', 'ab').equals('a')")],
)
def test_answer_cannot_stand_in_a_visible_block(answer, test):
    with pytest.raises(BadTest), checks.visible():
        ask(answer, f"checks.{test}")


def test_import_is_light():
    code = "import sys, annuitylab.homework.checks; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"nbgrader", "nbformat", "matplotlib"} & set(loaded)
