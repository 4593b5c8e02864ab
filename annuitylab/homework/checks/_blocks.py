"""The visible and hidden blocks of a test cell, and what a failure in each may reveal."""

import io
import sys
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, redirect_stderr, redirect_stdout
from contextvars import ContextVar
from dataclasses import dataclass, field

from ._guard import Guard, Names

PASSED = "Visible tests passed. Hidden tests follow when the homework is graded."
UNANSWERED = "Not answered yet."
FORM_ONLY = "Your answer has the right form. Whether it is right is checked only in grading."


class WrongAnswer(AssertionError):
    """A test failed. The message is safe to show to the student, also when `hidden` is true."""

    def __init__(self, message: str, hidden: bool = False) -> None:
        super().__init__(message)
        self.hidden = hidden

    def _render_traceback_(self) -> list[str]:
        # IPython shows this in place of a traceback, which would bury the message and quote
        # hidden tests. nbgrader's validator cuts lines at 83 characters.
        return [
            textwrap.fill(line, 80, subsequent_indent="  " if line.startswith(" ") else "")
            for line in f"WrongAnswer: {self}".splitlines()
        ]


class BadTest(Exception):
    """The test is at fault, not the student."""


@dataclass
class Block:
    hidden: bool = False
    guard: Guard = field(default_factory=Guard)
    called_function: bool = False
    read_answer: bool = False


_current: ContextVar[Block] = ContextVar("block")


def current_block() -> Block:
    return _current.get(Block())


def failure(details: str = "", advice: str = "") -> WrongAnswer:
    """The error to raise. Only a visible test shows `details`; every test shows `advice`."""
    is_hidden = current_block().hidden
    lines = ["A hidden test failed." if is_hidden else details, advice]
    return WrongAnswer("\n".join(line for line in lines if line), is_hidden)


def builtin_name(error: BaseException) -> str:
    """The kind of an error, in words that the student's code cannot have chosen."""
    return next(kind.__name__ for kind in type(error).__mro__ if kind.__module__ == "builtins")


def visible(*, forbid: Names = (), allow: Names = ()) -> AbstractContextManager[None]:
    """Open the part of a test cell that students see.

    `forbid` gives the dotted names of functions, classes or modules that the student's function
    must not use, such as ``"annuitylab.Gompertz.survival"``. `allow` makes exceptions.
    """
    return _enter(Block(False, Guard(forbid, allow)))


def hidden(*, forbid: Names = (), allow: Names = ()) -> AbstractContextManager[None]:
    """Open the hidden part of a test cell. A failure in it shows no inputs and no values."""
    return _enter(Block(True, Guard(forbid, allow)))


def require(condition: object, message: str) -> None:
    """Fail unless `condition` holds. Students see `message`, even from a hidden block."""
    if not condition:
        raise failure(advice=message)


@contextmanager
def _enter(block: Block) -> Iterator[None]:
    token = _current.set(block)
    # nbgrader gives no points to a cell that writes to stderr, and a print() in the student's
    # function would show hidden inputs.
    output = io.StringIO() if block.hidden else sys.stdout
    try:
        with redirect_stdout(output), redirect_stderr(output), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (WrongAnswer, BadTest):
        raise
    except (Exception, SystemExit) as error:
        raise _explain(error) from None
    finally:
        _current.reset(token)
    if not block.hidden:
        print(FORM_ONLY if block.read_answer and not block.called_function else PASSED)


def _explain(error: BaseException) -> WrongAnswer:
    if isinstance(error, NameError):
        return failure(f"{error}. Run the set-up cell and your answer cell, then this one.")
    if isinstance(error, AssertionError):
        return failure(str(error) or "An assertion in the test failed.")
    return failure(f"The test could not use your answer: {type(error).__name__}: {error}")
