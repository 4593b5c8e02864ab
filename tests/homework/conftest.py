import pytest

pytest.register_assert_rewrite("homework.harness")
