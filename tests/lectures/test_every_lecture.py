"""Every lecture runs cleanly, its sliders work, and its links lead somewhere."""

import re
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]
LECTURES = sorted((ROOT / "lectures").glob("*.ipynb"))
every_lecture = pytest.mark.parametrize("path", LECTURES, ids=lambda path: path.stem)

# Runs in the lecture's kernel after its last cell, as a reader's hand would after Run All.
DRIVE_CONTROLS = """
import gc
from annuitylab.widgets import Explorer

def drive(explorer):
    def seen():
        return explorer._image.value, explorer._status.value

    first = seen()
    for name, control in explorer.controls.items():
        start, views = control.value, set()
        if hasattr(control, "options"):
            ends = control._options_values
        else:
            ends = (control.min, control.max) if hasattr(control, "min") else (False, True)
        for end in ends:
            control.value = end
            assert not explorer.problem, f"{name}={end}: {explorer.problem}"
            views.add(seen())
        assert len(views) > 1, f"{name} changes nothing"
        control.value = start
    explorer.reset()
    assert seen() == first, "a later cell changed what this figure shows"

explorers = [thing for thing in gc.get_objects() if type(thing) is Explorer]
assert explorers, "the lecture has no live figure"
for explorer in explorers:
    drive(explorer)
"""


def prose(path):
    cells = nbformat.read(path, as_version=4).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


@every_lecture
def test_runs_without_warnings_and_every_control_reaches_both_ends(path, tmp_path):
    notebook = nbformat.read(shutil.copy(path, tmp_path), as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(DRIVE_CONTROLS))
    NotebookClient(
        notebook,
        timeout=600,
        resources={"metadata": {"path": str(tmp_path)}},
        shutdown_kernel="immediate",
        store_widget_state=False,
    ).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    figures = sum("image/png" in output.get("data", {}) for output in outputs)
    assert figures >= (2 if path == LECTURES[0] else 4)


@every_lecture
def test_is_stored_without_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert "widgets" not in notebook.metadata
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


@every_lecture
def test_links_lead_somewhere(path):
    links = re.findall(r"\]\((?!https?:)([^)#\s]+\.\w+)(?:#[^)]*)?\)", prose(path))
    assert links
    assert [link for link in links if not (path.parent / link).is_file()] == []


@every_lecture
def test_maths_renders_in_every_viewer(path):
    text = prose(path)
    assert set(re.findall(r"\\begin\{(\w+\*?)\}", text)) <= {"aligned", "cases", "pmatrix"}
    assert not re.search(r"\\(newcommand|def|label|eqref)\b|(?<!\\)\\[(\[]", text)
    assert text.count("$") % 2 == 0


@pytest.mark.parametrize("path", LECTURES[1:], ids=lambda path: path.stem)
def test_has_the_parts_of_a_lecture(path):
    text = prose(path)
    assert text.count("**Self-check") in (2, 3)
    assert text.count("<details>") == text.count("</details>") >= 2
    assert "Predict, then move the slider" in text
    assert "## Summary" in text
    assert f"(../exercises/{path.stem}/{path.name})" in text
    for following in LECTURES[LECTURES.index(path) + 1 :][:1]:
        assert f"({following.name})" in text
    words = re.findall(
        r"[A-Za-z][A-Za-z'’-]*", re.sub(r"\$\$.*?\$\$|\$.*?\$", "", text, flags=re.S)
    )
    assert 1900 <= len(words) <= 3400
