import codecs
import re

import pytest
from homework.sample import cell, change, exercise_in, retype, solution_in
from nbformat.v4 import new_notebook, writes

RIGHT = {"p1_answer": "def double(x):\n    return 2 * x", "p2_answer": "pick = 'c'"}


@pytest.fixture
def notebook(course, command):
    command("release")
    return exercise_in(course)


def statuses(said):
    return re.findall(r"^Problem \d\. \w+  +(.+)$", said, re.M)


def test_solved_notebook_passes_and_nothing_is_changed(notebook, command):
    notebook.with_name("two.txt").write_bytes(b"2")
    reads_and_writes = "two = int(open('two.txt').read())\nopen('litter.txt', 'w').close()\n"
    retype(notebook, **RIGHT | {"p1_answer": reads_and_writes + "double = lambda x: two * x"})
    notebook.write_bytes(codecs.BOM_UTF8 + notebook.read_bytes().replace(b"\n", b"\r\n"))
    before = {path: path.read_bytes() for path in notebook.parent.iterdir()}
    status, said = command("check", notebook)
    assert status == 0, said
    assert statuses(said) == ["passed", "passed (letters and numbers: form only)"]
    assert "Hidden tests follow" in said
    assert {path: path.read_bytes() for path in notebook.parent.iterdir()} == before


def test_wrong_answer_is_explained_and_a_blank_is_not(notebook, command):
    retype(notebook, p1_answer="def double(x):\n    return x")
    status, said = command("check", notebook.parent)
    assert status == 1
    assert statuses(said) == ["FAILED 1 of 1 tests", "not answered"]
    assert "double(x=2)" in said and "It must grow." in said


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("while True: pass", "ran for more than 4 s"),
        ("import os; os._exit(1)", "crashed"),
        ("return input()", "input"),
        ("return x +", "SyntaxError"),
    ],
)
def test_an_accident_spoils_one_problem_only(notebook, command, body, cause):
    retype(notebook, **RIGHT | {"p1_answer": f"def double(x):\n    {body}"})
    status, said = command("check", notebook, "--timeout", 4 if "while" in body else 30)
    assert status == 1 and cause in said
    assert [text.split()[0] for text in statuses(said)] == ["FAILED", "passed"]


def test_edited_and_deleted_tests_do_not_pass(notebook, command):
    retype(notebook, **RIGHT, p1_test1="pass")
    change(notebook, lambda nb: nb.cells.pop())
    status, said = command("check", notebook)
    assert status == 1
    assert "p1_test1 was edited" in said and "A test cell is missing" in said


def test_stripped_metadata_and_a_lecturers_own_ids(course, command):
    def strip(notebook):
        for each in notebook.cells:
            each.metadata.clear()
        notebook.cells.append(cell("bonus", "assert double(1) == 3, 'Try again'", points=5))

    change(solution_in(course), strip)
    status, said = command("check", solution_in(course))
    assert status == 1 and "2 of 3" in said
    assert re.search("bonus +FAILED", said) and "Try again" in said


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.7 \xff\xfe", "not a Jupyter notebook"),
        (b"", "not a Jupyter notebook"),
        (b'{"cells": [', "not a Jupyter notebook"),
        (b"[1, 2]", "not a Jupyter notebook"),
        (b'{"nbformat": 4, "metadata": {}, "cells": [3]}', "not a Jupyter notebook"),
        (writes(new_notebook()).encode(), "has no test cells"),
        (None, "no notebook at"),
    ],
)
def test_wrong_file(course, command, content, cause):
    if content is not None:
        (course / "work.ipynb").write_bytes(content)
    status, said = command("check", "work.ipynb")
    assert status == 2 and cause in said


def test_two_candidates_or_a_bad_timeout(notebook, command):
    notebook.with_name("copy.ipynb").write_bytes(notebook.read_bytes())
    assert "Name one of them" in command("check", "01")[1]
    assert "positive number" in command("check", notebook, "--timeout", "nan")[1]
