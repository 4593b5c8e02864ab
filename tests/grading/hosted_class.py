"""Release, fetch, submit, collect, grade and return a homework on a real hub. Run by .ci/hub.

Every step is a request that the Assignment List or Formgrader page makes. The hub uses the files
in docs/hub/, but its users share this one account, so that the check creates no accounts.
"""

import codecs
import contextlib
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import requests

REPOSITORY = Path(__file__).resolve().parents[2]
SETTINGS = REPOSITORY / "docs" / "hub"
NAME = "01_market_model"
STUDENTS = ["example-student-1", "example-student-2"]
PATIENCE = 600  # seconds

HUB_CONFIG = """
load_subconfig("jupyterhub_config.py", {settings!r})
c.JupyterHub.bind_url = "http://127.0.0.1:{ports[0]}"
c.JupyterHub.hub_bind_url = "http://127.0.0.1:{ports[1]}"
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:{ports[2]}"
c.JupyterHub.authenticator_class = "null"
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = {scratch!r} + "/home/{{username}}"
c.Spawner.args = ["--allow-root", "--LabApp.extension_manager=readonly"]
c.Spawner.environment.update(JUPYTER_CONFIG_PATH={scratch!r} + "/etc")
c.Spawner.start_timeout = c.Spawner.http_timeout = {patience}
c.JupyterHub.services = [{{"name": "check", "api_token": {token!r}}}]
c.JupyterHub.load_roles = [
    {{"name": "check", "services": ["check"], "scopes": ["admin:users", "servers", "tokens"]}}
]
"""
NBGRADER_CONFIG = """
import os
load_subconfig("nbgrader_config.py", {settings!r})
c.Exchange.root = {scratch!r} + "/exchange"
if os.environ["JUPYTERHUB_USER"] != "lecturer":  # nbgrader would use the account's name.
    c.CourseDirectory.student_id = os.environ["JUPYTERHUB_USER"]
"""


class Client:
    def __init__(self, url, token):
        self.url, self.session = url, requests.Session()
        self.session.trust_env = False
        self.session.headers["Authorization"] = f"token {token}"

    def __call__(self, method, path, **options):
        response = self.session.request(method, self.url + path, timeout=PATIENCE, **options)
        assert response.ok, f"{method} {path}: {response.status_code} {response.text[:2000]}"
        answer = response.json() if response.content else {}
        assert not isinstance(answer, dict) or answer.get("success", True), f"{path}: {answer}"
        return answer


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        with contextlib.suppress(requests.ConnectionError):
            if condition():
                return
        time.sleep(0.5)
    raise TimeoutError(what)


def free_ports(count):
    with contextlib.ExitStack() as stack:
        servers = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [server.getsockname()[1] for server in servers]


@contextlib.contextmanager
def running_hub(scratch):
    ports, token = free_ports(3), secrets.token_hex()
    values = {"settings": str(SETTINGS), "scratch": str(scratch), "patience": PATIENCE}
    for folder in ("etc", "exchange"):
        (scratch / folder).mkdir()
    for name, text in (
        ("jupyterhub_config.py", HUB_CONFIG.format(ports=ports, token=token, **values)),
        ("etc/nbgrader_config.py", NBGRADER_CONFIG.format(**values)),
    ):
        (scratch / name).write_text(text, encoding="utf-8")
    log, url = scratch / "hub.log", f"http://127.0.0.1:{ports[0]}"
    with log.open("wb") as output:
        hub = psutil.Popen(
            [sys.executable, "-m", "jupyterhub"],
            cwd=scratch,
            env=os.environ | {"no_proxy": "127.0.0.1"},
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    api = Client(f"{url}/hub/api", token)

    def is_up():
        assert hub.poll() is None, "The hub stopped."
        return api.session.get(api.url + "/", timeout=PATIENCE).ok

    try:
        wait_until(is_up, "The hub did not start.")
        yield url, api
    except BaseException:
        print(log.read_text(encoding="utf-8", errors="replace")[-8000:], file=sys.stderr)
        raise
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            family = [hub, *hub.children(recursive=True)]
            for process in family:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
            psutil.wait_procs(family, timeout=10)


def log_in(url, api, name):
    def is_ready():
        user = api("GET", f"/users/{name}")
        assert user["server"] or user["pending"], f"The server of {name} stopped."
        return not user["pending"]

    api("POST", f"/users/{name}/server")
    wait_until(is_ready, f"The server of {name} did not start.")
    return Client(f"{url}/user/{name}", api("POST", f"/users/{name}/tokens")["token"])


def do_homework(path, careless):
    """Copy in the model answers. The careless student skips problem 1 and has two accidents."""
    solution = json.loads((REPOSITORY / "solutions" / NAME / path.name).read_bytes())
    answers = {cell["id"]: cell["source"] for cell in solution["cells"] if "_answer" in cell["id"]}
    notebook = json.loads(path.read_bytes())
    assert "BEGIN" not in json.dumps(notebook), "The fetched notebook gives something away."
    for cell in notebook["cells"]:
        if not (careless and cell["id"].startswith("p1_")):
            cell["source"] = answers.get(cell["id"], cell["source"])
    first = [cell for cell in notebook["cells"] if cell["id"].startswith("p1_test")]
    if careless:
        notebook["cells"] = [cell for cell in notebook["cells"] if cell["id"] != "p2_test1"]
    path.write_bytes(codecs.BOM_UTF8 * careless + json.dumps(notebook).encode())
    return 100 - careless * sum(cell["metadata"]["nbgrader"]["points"] for cell in first)


def hold_class(scratch):
    home = scratch / "home"
    course = home / "lecturer" / "annuitylab"
    shutil.copytree(REPOSITORY / "solutions" / NAME, course / "solutions" / NAME)
    shutil.copy(REPOSITORY / "nbgrader_config.py", course)
    form = {"course_id": "annuitylab", "assignment_id": NAME}
    assignment = f"/formgrader/api/assignment/{NAME}"
    with running_hub(scratch) as (url, api):
        lecturer = log_in(url, api, "lecturer")
        students = {name: log_in(url, api, name) for name in STUDENTS}
        lecturer("POST", f"{assignment}/assign")
        lecturer("POST", f"{assignment}/release")
        print("Released", NAME, flush=True)
        expected = {}
        for name, student in students.items():
            student("POST", "/assignments/fetch", data=form)
            expected[name] = do_homework(home / name / NAME / f"{NAME}.ipynb", name == STUDENTS[1])
            student("POST", "/assignments/submit", data=form)
            print(name, "fetched and submitted", flush=True)
        lecturer("POST", f"{assignment}/collect")
        for name in students:
            lecturer("POST", f"/formgrader/api/submission/{NAME}/{name}/autograde")
        listed = lecturer("GET", f"/formgrader/api/submissions/{NAME}")
        scores = {each["student"]: each["score"] for each in listed}
        assert scores == expected, f"Expected {expected}, got {scores}"
        print("Collected and graded:", scores, flush=True)
        lecturer("POST", f"{assignment}/generate_feedback")
        lecturer("POST", f"{assignment}/release_feedback")
        for name, student in students.items():
            student("POST", "/assignments/fetch_feedback", data=form)
            (page,) = (home / name / NAME / "feedback").rglob("*.html")
            text = page.read_text(encoding="utf-8")
            assert f"(Score: {float(scores[name])} / 100.0)" in text
            assert "HIDDEN TESTS" not in text
            print(name, "fetched the feedback", flush=True)


if __name__ == "__main__":
    hold_class(Path(sys.argv[1]).resolve())
