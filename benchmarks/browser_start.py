"""Time a first visit, from the link to lecture 0's live figure, beside a kernel with no packages.

Build the site first, with `python run.py site --pyodide DIR`. It is served on this computer, so
the times leave out the network.
"""

import functools
import json
import re
import sys
import threading
import time
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import BinaryIO

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from browsers import menu, new_page, ready_notebook

SITE = Path(__file__).parents[1] / "site"
SCIENTIFIC = re.compile("numpy|scipy|matplotlib|annuitylab|ipywidgets")
SENT: list[int] = []


class Counting(SimpleHTTPRequestHandler):
    def copyfile(self, source: BinaryIO, target: BinaryIO) -> None:
        SENT.append(target.write(source.read()))

    def log_message(self, *_: object) -> None:
        pass


def bare_settings() -> dict:
    settings = json.loads((SITE / "lite/jupyter-lite.json").read_bytes())
    (kernel,) = settings["jupyter-config-data"]["litePluginSettings"].values()
    options = kernel["loadPyodideOptions"]
    options["packages"] = [name for name in options["packages"] if not SCIENTIFIC.search(name)]
    return settings


def visit(url: str, bare: bool) -> float:
    with new_page() as page:
        if bare:
            page.route("**/lite/jupyter-lite.json", lambda to: to.fulfill(json=bare_settings()))
        page.goto(url, wait_until="networkidle")
        SENT.clear()
        start = time.perf_counter()
        page.get_by_role("link", name="Start in your browser").click()
        notebook = ready_notebook(page, "00_start_here.ipynb")
        report = f"kernel ready {time.perf_counter() - start:.1f} s"
        if not bare:
            menu(page, "Run", "runmenu:run-all")
            notebook.locator(".jp-OutputArea-output:has(.noUi-handle) img").first.wait_for()
            report += f", first figure {time.perf_counter() - start:.1f} s"
        print(f"{'no packages' if bare else 'the course'}: {report}, {sum(SENT) / 1e6:.0f} MB")
        return time.perf_counter() - start


if __name__ == "__main__":
    handler = functools.partial(Counting, directory=SITE)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://localhost:{server.server_port}"
        for _ in range(3):
            print(f"  {visit(url, False) / visit(url, True):.1f} times as long")
        server.shutdown()
