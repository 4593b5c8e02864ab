"""A real `annuitylab lab`, kept apart from the user's own Jupyter files."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import psutil

PATIENCE = 180  # Seconds. Only a failing test waits this long, so a busy computer cannot fail one.


@dataclass
class Server:
    url: str
    token: str
    folder: Path
    log: Path

    def open(self, path, data=None, token=True):
        headers = {"Authorization": f"token {self.token}"} if token else {}
        request = Request(self.url + path, data, headers)
        return build_opener(ProxyHandler({})).open(request, timeout=PATIENCE)


@contextmanager
def running_lab(scratch):
    folder, log = scratch / "my course é", scratch / "lab.log"
    environment = os.environ | {
        f"{name}_DIR": str(scratch / name.lower())
        for name in ("JUPYTER_CONFIG", "JUPYTER_DATA", "JUPYTER_RUNTIME")
    }
    environment |= {"IPYTHONDIR": str(scratch / "ipython"), "JUPYTER_PREFER_ENV_PATH": "0"}
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "annuitylab", "lab", str(folder), "--no-browser"]
    command += ["--port", str(port)]
    with log.open("wb") as output:
        process = psutil.Popen(
            command, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )
    try:
        yield _wait_for(process, scratch / "jupyter_runtime", folder, log)
    finally:
        with suppress(psutil.NoSuchProcess):
            for member in [*process.children(recursive=True), process]:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
        process.wait()


def _wait_for(process, runtime, folder, log):
    deadline = time.monotonic() + PATIENCE
    while process.poll() is None and time.monotonic() < deadline:
        for path in runtime.glob("jpserver-*.json"):
            with suppress(OSError, ValueError):  # Half written, or not listening yet.
                details = json.loads(path.read_bytes())
                server = Server(details["url"], details["token"], folder, log)
                server.open("api/status").close()
                return server
        time.sleep(0.1)
    raise AssertionError(f"JupyterLab did not start:\n{log.read_text('utf-8', 'replace')}")
