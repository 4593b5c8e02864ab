"""A small course for testing the commands."""

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

NAME = "01_sample"
STUB = "# YOUR CODE HERE\n    raise NotImplementedError()"

DOUBLE = """\
def double(x):
    ### BEGIN SOLUTION
    return x + x  # secret formula
    ### END SOLUTION"""
DOUBLE_TEST = """\
with checks.visible():
    checks.call(double, x=2).equals(4, slips={2: "It must grow."})
### BEGIN HIDDEN TESTS
with checks.hidden():
    checks.call(double, x=617).equals(1234)
### END HIDDEN TESTS"""
PICK = 'pick = ...\n### BEGIN SOLUTION\npick = "b"  # secret letter\n### END SOLUTION'
PICK_TEST = """\
with checks.visible():
    checks.choice("pick", "abc")
### BEGIN HIDDEN TESTS
with checks.hidden():
    checks.choice("pick", "abc").equals("b")
### END HIDDEN TESTS"""


def cell(id, source, points=None):
    made = (new_markdown_cell if id.endswith("prompt") else new_code_cell)(source, id=id)
    is_answer = id.endswith("answer")
    made.metadata.nbgrader = {
        "grade": points is not None,
        "grade_id": id,
        "locked": not is_answer,
        "schema_version": 3,
        "solution": is_answer,
        "task": False,
    } | ({} if points is None else {"points": points})
    return made


def write_course(folder):
    cells = [
        cell("setup", "from annuitylab.homework import checks"),
        cell("p1_prompt", "## Problem 1. Doubling (60 points)"),
        cell("p1_answer", DOUBLE),
        cell("p1_test1", DOUBLE_TEST, points=60),
        new_markdown_cell("A secret explanation.", id="p1_explained"),
        cell("p2_prompt", "## Problem 2. Picking (40 points)"),
        cell("p2_answer", PICK),
        cell("p2_test1", PICK_TEST, points=40),
        new_markdown_cell("A secret remark.", id="remark", metadata={"tags": ["explanation"]}),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    solution_in(folder).parent.mkdir(parents=True)
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), solution_in(folder))


def solution_in(folder):
    return folder / "solutions" / NAME / f"{NAME}.ipynb"


def exercise_in(folder):
    return folder / "exercises" / NAME / f"{NAME}.ipynb"


def change(path, function):
    notebook = nbformat.read(path, 4)
    function(notebook)
    nbformat.write(notebook, path)


def retype(path, **sources):
    """Replace the text of cells, by id."""

    def replace(notebook):
        for each in notebook.cells:
            each.source = sources.get(each.id, each.source)

    change(path, replace)
