"""Stock nbgrader's converters, with this course's nbgrader_config.py."""

import codecs

import pytest
from grading.example_course import NAME, PERPETUITY, SECRETS, dumps, make_course, solved
from nbgrader.api import Gradebook
from nbgrader.converters import Autograde, GenerateAssignment, GenerateFeedback
from nbgrader.coursedir import CourseDirectory
from traitlets.config import PyFileConfigLoader


@pytest.mark.filterwarnings("ignore::sqlalchemy.exc.SAWarning")  # About nbgrader's own code.
def test_accidents_are_mended_and_feedback_hides_the_tests(tmp_path):
    make_course(tmp_path)
    cells = solved(
        p1_test1=None,
        p2_answer=[PERPETUITY + "print(rate); return 2"] * 2,
        p3_answer="def double(x):\n    np.log(0.0)\n    return 2 * x",
    )
    folder = tmp_path / "submitted" / "example" / NAME
    folder.mkdir(parents=True)
    (folder / f"{NAME}.ipynb").write_bytes(codecs.BOM_UTF8 + dumps(cells))

    for converter in GenerateAssignment, Autograde, GenerateFeedback:
        config = PyFileConfigLoader("nbgrader_config.py", str(tmp_path)).load_config()
        directory = CourseDirectory(config=config, root=str(tmp_path), assignment_id=NAME)
        converter(directory, config=config).start()

    with Gradebook(directory.db_url) as gradebook:
        assert gradebook.find_submission(NAME, "example").score == 70
    page = tmp_path / "feedback" / "example" / NAME / f"{NAME}.html"
    body = page.read_text(encoding="utf-8").partition("<body>")[2]
    assert "a hidden one, with other inputs, did not" in body
    assert [secret for secret in SECRETS if secret in body] == []
