"""The grader's handle on a supervisor process and the kernel that it holds."""

import asyncio
import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from queue import Empty
from typing import Any

from jupyter_client.asynchronous import AsyncKernelClient

from . import sandbox

FORK = sys.platform == "linux"  # Absent on Windows, and unsafe on macOS.
STARTUP_SECONDS = 300
KERNEL_VARIABLES = {
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "NBGRADER_EXECUTION": "autograde",
    "PYTHONHASHSEED": "0",
    "PYTHONUTF8": "1",
    # There is already one worker to a core.
    "MKL_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}


class LaunchError(RuntimeError):
    """No kernel could be started. This is no fault of the submission's."""


class Launcher:
    """Gives one notebook after another a fresh kernel and a clean scratch folder."""

    def __init__(self, confined: bool, private: Sequence[Path] = (), fork: bool = FORK) -> None:
        self.confined, self.private, self.fork = confined, private, fork
        self._lock = threading.RLock()
        self._open()

    def _open(self) -> None:
        # A socket's path must be short, and the sandbox has a /dev of its own.
        usual = os.path.realpath(tempfile.gettempdir())
        unfit = self.fork and (len(os.fsencode(usual)) > 70 or usual.startswith("/dev/"))
        self.scratch = Path(tempfile.mkdtemp(prefix="annuitylab-", dir="/tmp" if unfit else usual))
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        settings = {
            "scratch": str(self.scratch),
            "fork": self.fork,
            "also_wipe": sandbox.WRITABLE if self.confined else [],
        }
        command = [sys.executable, "-P", "-m", f"{__package__}.supervisor", json.dumps(settings)]
        if self.confined:
            command = sandbox.command(self.scratch, self.private) + command
        variables = sandbox.environment() if self.confined else dict(os.environ)
        variables.pop("JPY_PARENT_PID", None)
        # The lecturer's IPython start-up files must not change a mark.
        variables["IPYTHONDIR"] = str(self.scratch / "ipython")
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=variables | KERNEL_VARIABLES,
            start_new_session=True,  # It must outlive a kill of the group, to end the kernel.
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def _ask(self, *request: object) -> Any:
        assert self._process.stdin and self._process.stdout
        try:
            with self._lock:
                self._process.stdin.write(json.dumps(request).encode() + b"\n")
                self._process.stdin.flush()
                return json.loads(self._process.stdout.readline())
        except (OSError, ValueError):
            raise self._failure() from None

    def _failure(self) -> LaunchError:
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").strip().splitlines()
        return LaunchError(f"Python did not start: {lines[-1] if lines else 'no reason given'}")

    def preload(self, modules: list[str]) -> None:
        """Import trusted modules once, for every later kernel."""
        with contextlib.suppress(LaunchError):  # prepare() starts another supervisor.
            self._ask("preload", modules)

    def prepare(self, files: Path | None) -> None:
        """Empty the scratch folder, then copy in a folder's files apart from its notebooks."""
        try:
            self._ask("stop")
            self._ask("wipe")
        except LaunchError:
            with self._lock:
                self.close()
                self._open()
        (self.scratch / "work").mkdir()
        if files is not None:
            notebooks = shutil.ignore_patterns("*.ipynb")
            shutil.copytree(files, self.scratch / "work", ignore=notebooks, dirs_exist_ok=True)

    async def start(self, memory_mb: int) -> AsyncKernelClient:
        """Start a kernel and return a client connected to it."""
        self._ask("start", memory_mb)
        deadline = time.monotonic() + STARTUP_SECONDS
        client = AsyncKernelClient()
        while not self._read_connection(client):
            await asyncio.sleep(0.01)
            self._check_start(deadline)
        client.start_channels(stdin=False, hb=False)
        client.allow_stdin = False
        # The client's wait_for_ready does the same, and then idles for a fifth of a second.
        while True:
            client.kernel_info()
            with contextlib.suppress(Empty):
                await client.get_shell_msg(timeout=1)
                await client.get_iopub_msg(timeout=0.2)
                return client
            self._check_start(deadline)

    def _read_connection(self, client: AsyncKernelClient) -> bool:
        try:
            client.load_connection_file(str(self.scratch / "connection.json"))
        except (OSError, ValueError):
            return False
        return True

    def _check_start(self, deadline: float) -> None:
        if time.monotonic() > deadline or not self.measure()["alive"]:
            raise self._failure()

    def measure(self) -> dict[str, Any]:
        try:
            return self._ask("measure")
        except LaunchError:
            return {"alive": False}

    def stop(self) -> None:
        """End the kernel and every process that it started."""
        with contextlib.suppress(LaunchError):
            self._ask("stop")

    def abandon(self) -> None:
        """Close from another thread, in a process that is about to exit."""
        self._lock.acquire()  # For good: the thread that was grading must not start over.
        self.close()

    def close(self) -> None:
        try:
            self._process.communicate(timeout=30)
        except (subprocess.TimeoutExpired, OSError):
            self._process.kill()
        self._log.close()
        shutil.rmtree(self.scratch, ignore_errors=True)
