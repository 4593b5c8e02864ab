import pytest
from grading.example_course import make_course

from annuitylab.grading.homework import prepare


@pytest.fixture(scope="session")
def homework(tmp_path_factory):
    solution = make_course(tmp_path_factory.mktemp("course"))
    return prepare(solution, tmp_path_factory.mktemp("scratch"))
