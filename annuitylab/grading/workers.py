"""Mark several notebooks at once, each worker in a process of its own."""

import contextlib
import multiprocessing
import os
import shutil
import signal
import threading
from collections.abc import Generator, Iterable
from dataclasses import dataclass
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, TypeVar

from .homework import Homework
from .intake.choice import Choice
from .marking import Marks, mark
from .running.launcher import Launcher
from .running.limits import Limits

Key = TypeVar("Key")


@dataclass(frozen=True)
class Conditions:
    limits: Limits
    confined: bool
    private: tuple[Path, ...]
    fork: bool  # Saves each worker and each kernel from loading its libraries.


def mark_all(
    homework: Homework, jobs: Iterable[tuple[Key, Choice]], conditions: Conditions, count: int
) -> Generator[tuple[Key, Marks, str], None, None]:
    """Yield results as they come. Only ``count`` submissions are in memory at a time.

    Not a ProcessPoolExecutor: there one lost worker fails every job, and none can be stopped.
    """
    busy: dict[Any, tuple[Key, _Worker]] = {}
    idle: list[_Worker] = []
    try:
        for key, choice in jobs:
            if len(busy) == count:
                yield _collect(busy, idle)
            others = [worker for _, worker in busy.values()]
            worker = idle.pop() if idle else _Worker(homework, conditions, others)
            busy[worker.pipe] = key, worker
            worker.give(choice)
        while busy:
            yield _collect(busy, idle)
    finally:
        workers = [*idle, *(worker for _, worker in busy.values())]
        for worker in workers:
            worker.dismiss()
        for worker in workers:
            worker.end()


def _collect(
    busy: dict[Any, tuple[Key, "_Worker"]], idle: list["_Worker"]
) -> tuple[Key, Marks, str]:
    while not (ready := wait(list(busy), timeout=0.5)):  # Windows sees Ctrl-C between waits.
        pass
    key, worker = busy[ready[0]]
    try:
        marks, notebook = worker.pipe.recv()
        idle.append(worker)
    except (EOFError, OSError):
        worker.end()
        note = "Not graded: the process that was grading it was ended. Run the command again"
        marks, notebook = Marks(notes=[note], worth_retrying=True), ""
    del busy[ready[0]]
    return key, marks, notebook


class _Worker:
    """A process with two pipes: one for the work, and a leash whose closing ends it."""

    def __init__(self, homework: Homework, conditions: Conditions, others: list["_Worker"]) -> None:
        context: Any = multiprocessing.get_context("fork" if conditions.fork else "spawn")
        self.forked = conditions.fork
        self.pipe, far_end = context.Pipe()
        collar, self.leash = context.Pipe(duplex=False)
        ours = [end for worker in [self, *others] for end in (worker.pipe, worker.leash)]
        arguments = far_end, collar, ours if self.forked else [], homework, conditions
        self.process = context.Process(target=_work, args=arguments, daemon=True)
        self.process.start()
        far_end.close()
        collar.close()

    def give(self, choice: Choice) -> None:
        if self.forked:
            self._send(choice)
        else:  # A job fills the pipe of a worker that is still loading, and the next would wait.
            threading.Thread(target=self._send, args=(choice,), daemon=True).start()

    def _send(self, choice: Choice) -> None:
        with contextlib.suppress(OSError):  # _collect reports a lost worker.
            self.pipe.send(choice)

    def dismiss(self) -> None:
        with contextlib.suppress(OSError):
            self.leash.send_bytes(b"done")
        self.leash.close()

    def end(self) -> None:
        self.dismiss()
        self.process.join(60)
        self.process.kill()
        self.pipe.close()


def _work(
    pipe: Any, collar: Any, inherited: list[Any], homework: Homework, conditions: Conditions
) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for end in inherited:
        end.close()
    launcher = Launcher(conditions.confined, conditions.private, conditions.fork)
    threading.Thread(target=_end_with_command, args=(collar, launcher, homework.root)).start()
    with contextlib.suppress(EOFError, OSError):  # The command has ended.
        while True:
            choice = pipe.recv()
            try:
                result = mark(homework, choice, launcher, conditions.limits)
            except Exception as error:
                result = Marks(notes=[f"Not graded: {error!r}"], worth_retrying=True), ""
            pipe.send(result)


def _end_with_command(collar: Any, launcher: Launcher, root: Path) -> None:
    try:
        with contextlib.ExitStack() as cleanup:
            try:
                collar.recv_bytes()
            except (EOFError, OSError):  # The command was killed, and left its scratch course.
                cleanup.callback(shutil.rmtree, root, ignore_errors=True)
            launcher.abandon()
    finally:
        os._exit(0)
