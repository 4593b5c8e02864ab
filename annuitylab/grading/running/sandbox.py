"""The bubblewrap command that shows student code the Python environment and little else."""

import functools
import os
import shutil
import site
import subprocess
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[2]
WRITABLE = ["/tmp/home", "/dev/shm"]
# Not all of /usr: nbgrader's exchange lives in /usr/local/share by default.
SYSTEM = [
    *("/bin", "/lib", "/lib64", "/usr/bin", "/usr/lib", "/usr/lib64", "/usr/local/lib"),
    *("/etc/alternatives", "/etc/fonts", "/etc/ld.so.cache", "/etc/localtime", "/nix/store"),
    *("/usr/share/fontconfig", "/usr/share/fonts", "/usr/share/zoneinfo", "/var/cache/fontconfig"),
]
WARNING = "Students' code runs with your rights, and can read and change your files: {}."
KEPT_VARIABLES = ("LANG", "LC_", "LD_LIBRARY_PATH", "MKL_", "OPENBLAS_", "TZ")


@functools.cache
def obstacle() -> str | None:
    """Why student code cannot be confined here, or None if it can."""
    if sys.platform != "linux":
        return "confinement needs Linux and bubblewrap"
    if shutil.which("bwrap") is None:
        return "bubblewrap is not installed"
    trial = subprocess.run(
        [*command(None, []), sys.executable, "-S", "-c", ""],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    return f"bubblewrap does not work here ({trial.stderr.strip()})" if trial.returncode else None


def command(scratch: Path | None, private: Iterable[Path]) -> list[str]:
    """The words to put before a command. Folders in ``private`` are hidden wherever they lie."""
    words = [shutil.which("bwrap") or "bwrap", "--unshare-all", "--as-pid-1", "--new-session"]
    words += ["--cap-drop", "ALL", "--proc", "/proc", "--dev", "/dev"]
    for folder in WRITABLE:
        words += ["--tmpfs", folder]
    shown = {Path(path) for path in [*SYSTEM, *_python_paths()] if os.path.exists(path)}
    masks = {
        outer / folder.resolve().relative_to(outer.resolve())
        for folder in private
        for outer in shown
        if folder.is_dir() and outer.resolve() in folder.resolve().parents
    }
    # Parents sort first, so that an environment inside a masked folder shows through.
    for path in sorted(shown | masks):
        if path in masks:
            words += ["--tmpfs", str(path)]
        elif not _visible(path, shown, masks):
            words += ["--ro-bind", str(path), str(path)]
    if scratch is not None:
        words += ["--bind", str(scratch), str(scratch)]
    for path in [*sorted(masks), Path("/dev"), Path("/")]:
        words += ["--remount-ro", str(path)]
    return [*words, "--chdir", "/"]


def environment() -> dict[str, str]:
    """Variables for the sandbox. The lecturer's own may hold tokens, so few are kept."""
    kept = {name: value for name, value in os.environ.items() if name.startswith(KEPT_VARIABLES)}
    return kept | {
        "HOME": WRITABLE[0],
        "TMPDIR": WRITABLE[0],
        "PATH": f"{Path(sys.executable).parent}:/usr/bin:/bin",
        "PYTHONPATH": str(PACKAGE.parent),
        "PYTHONUSERBASE": site.getuserbase(),
    }


def _visible(path: Path, shown: set[Path], masks: set[Path]) -> bool:
    """Whether the mount of a parent already shows this path."""
    nearest = next((parent for parent in path.parents if parent in shown | masks), None)
    return nearest is not None and nearest not in masks


def _python_paths() -> Iterator[str]:
    yield str(PACKAGE)
    prefixes = {sys.prefix, sys.base_prefix, sys.base_exec_prefix}
    executable = Path(sys.executable)
    while executable.is_symlink():  # Each link on the way to the real interpreter must resolve.
        yield str(executable)
        executable = Path(os.path.normpath(executable.parent / executable.readlink()))
    yield str(executable)
    # Not a whole prefix: `python -m venv .` makes the course folder one.
    for prefix in prefixes | {os.path.realpath(prefix) for prefix in prefixes}:
        for part in ("bin", "lib", "lib64", "pyvenv.cfg"):
            yield os.path.join(prefix, part)
    yield from (path for path in sys.path if path.endswith(("site-packages", "dist-packages")))
