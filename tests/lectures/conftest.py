from types import SimpleNamespace

import matplotlib as mpl
import nbformat
import pytest


@pytest.fixture(scope="module")
def lecture(request):
    """What the unfolded code defines, in the lecture that the test file is named after."""
    name = request.path.stem.removeprefix("test_")
    notebook = nbformat.read(request.path.parents[2] / "lectures" / f"{name}.ipynb", as_version=4)
    names = {}
    with mpl.rc_context():
        for cell in notebook.cells:
            if cell.cell_type == "code" and "hide-input" not in cell.metadata.get("tags", []):
                exec(cell.source, names)
    return SimpleNamespace(**names)
