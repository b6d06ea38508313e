import pytest

pytest.register_assert_rewrite("tests.released.checks", "tests.released.recipes")
