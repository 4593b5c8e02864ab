"""A process that starts, measures and ends one kernel at a time, on requests from the grader.

On Linux it imports the libraries once and forks each kernel. It never runs a student's code
itself. When its input closes, as it does however the grader ends, it takes the kernel with it.
In the sandbox it is process 1, which the processes inside cannot signal.
"""

import contextlib
import ctypes
import gc
import importlib
import json
import os
import shutil
import signal
import stat
import subprocess
import sys
import traceback
from pathlib import Path
from typing import Any

import psutil

from .limits import FILE_BYTES, MEGABYTE

PR_SET_PDEATHSIG, PR_SET_DUMPABLE, PR_SET_CHILD_SUBREAPER = 1, 4, 36
# What a kernel would otherwise import while it starts or reports its first error.
KERNEL_MODULES = [
    f"{__package__}.kernel",
    "ipykernel.debugger",
    "IPython.core.completerlib",
    "IPython.core.debugger",
    "IPython.core.logger",
    "IPython.core.oinspect",
    "IPython.extensions.storemagic",
    "tornado.platform.asyncio",
]


class Supervisor:
    def __init__(self, pipes: list[int], scratch: str, fork: bool, also_wipe: list[str]) -> None:
        self.pipes, self.scratch, self.fork, self.also_wipe = pipes, scratch, fork, also_wipe
        self.kernel: psutil.Process | None = None

    def preload(self, modules: list[str]) -> None:
        if self.fork:
            for module in modules:
                with contextlib.suppress(Exception):  # The notebook's own import will report it.
                    importlib.import_module(module)
            gc.freeze()  # Or each kernel's first collection would copy every page.

    def start(self, memory_mb: int) -> None:
        Path(self.scratch, "connection.json").unlink(missing_ok=True)
        if sys.platform == "linux" and self.fork:
            pid = os.fork()
            if pid == 0:
                self._become_kernel(memory_mb)
            self.kernel = psutil.Process(pid)
        else:
            self.kernel = spawn_kernel(self.scratch)

    def _become_kernel(self, memory_mb: int) -> None:
        assert sys.platform == "linux"
        try:
            import resource

            from . import kernel

            for pipe in self.pipes:
                os.close(pipe)
            os.setsid()
            _prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
            _prctl(PR_SET_DUMPABLE, 1)
            # A huge array then raises MemoryError, and the kernel lives on.
            memory = psutil.Process().memory_info().data + memory_mb * MEGABYTE
            for kind, most in (
                (resource.RLIMIT_DATA, memory),
                (resource.RLIMIT_FSIZE, FILE_BYTES),
                (resource.RLIMIT_CORE, 0),
            ):
                with contextlib.suppress(ValueError):  # The system's own limit is lower.
                    resource.setrlimit(kind, (most, most))
            kernel.serve(self.scratch, "ipc")  # The sandbox has no network.
        except BaseException:
            traceback.print_exc(file=sys.__stderr__)
        finally:
            os._exit(1)

    def measure(self) -> dict[str, Any]:
        """The processor time and memory of the kernel and of all that it started."""
        processes = psutil.Process().children(recursive=True)
        seconds, memory, status = 0.0, 0, None
        for process in processes:
            with contextlib.suppress(psutil.Error):
                seconds += sum(process.cpu_times()[:4])
                if process == self.kernel:
                    status = process.status()
                    memory += process.memory_info().rss
                else:
                    memory += _own_memory(process)
        return {
            "alive": status not in (None, psutil.STATUS_ZOMBIE),
            # Other systems call a sleeping process running, too.
            "busy": sys.platform == "linux" and status == psutil.STATUS_RUNNING,
            "seconds": seconds,
            "memory": memory,
            "processes": len(processes),
        }

    def stop(self) -> None:
        if sys.platform != "win32" and self.kernel is not None:
            with contextlib.suppress(OSError):
                os.killpg(self.kernel.pid, signal.SIGKILL)
        self.kernel = None
        while processes := psutil.Process().children(recursive=True):
            for process in processes:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
            psutil.wait_procs(processes, timeout=1)

    def wipe(self) -> None:
        """Leave nothing of one student's for the next."""
        for folder in [self.scratch, *self.also_wipe]:
            _empty(folder)


def spawn_kernel(scratch: str) -> psutil.Process:
    """Start a kernel without forking."""
    code = f"import sys; from {__package__}.kernel import serve; serve(sys.argv[1], 'tcp')"
    # ipykernel ends by itself when this parent does. On Windows the variable would be a handle.
    parent = {} if sys.platform == "win32" else {"JPY_PARENT_PID": str(os.getpid())}
    return psutil.Popen(
        [sys.executable, "-P", "-c", code, scratch],
        stdin=subprocess.DEVNULL,
        env=os.environ | parent,
        start_new_session=True,
    )


def _own_memory(process: psutil.Process) -> int:
    try:
        return process.memory_full_info().uss  # Not the pages shared with the kernel.
    except psutil.AccessDenied:
        return process.memory_info().rss


def _empty(folder: str) -> None:
    os.chmod(folder, stat.S_IRWXU)
    for entry in list(os.scandir(folder)):
        if entry.is_dir(follow_symlinks=False):
            _empty(entry.path)
            os.rmdir(entry.path)
        else:
            os.unlink(entry.path)


def _prctl(option: int, value: int) -> None:
    ctypes.CDLL(None).prctl(option, *(ctypes.c_ulong(word) for word in (value, 0, 0, 0)))


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    settings = json.loads(sys.argv[1])
    pipes = [os.dup(0), os.dup(1)]
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    if sys.platform == "linux":
        _prctl(PR_SET_CHILD_SUBREAPER, 1)  # A student's orphans stay within reach.
        _prctl(PR_SET_DUMPABLE, 0)  # This process's memory and pipes stay out of theirs.
    supervisor = Supervisor(pipes, **settings)
    supervisor.preload(KERNEL_MODULES)
    try:
        with open(pipes[0], "rb") as requests:
            for line in requests:
                name, *arguments = json.loads(line)
                answer = getattr(supervisor, name)(*arguments)
                os.write(pipes[1], json.dumps(answer).encode() + b"\n")
    finally:
        supervisor.stop()
        shutil.rmtree(settings["scratch"], ignore_errors=True)


if __name__ == "__main__":
    main()
    os._exit(0)  # Unloading the libraries would only keep the grader waiting.
