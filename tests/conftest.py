import os
from pathlib import Path

import pytest

pytest.register_assert_rewrite("tests.support")

from tests.support.launch import Program  # noqa: E402


@pytest.fixture(scope="session")
def benchmark_data():
    """The folder of public benchmark files."""
    folder = os.environ.get("MINSMC_BENCHMARK_DATA", "")
    if not Path(folder, "best_known.tsv").is_file():
        pytest.skip("MINSMC_BENCHMARK_DATA does not name the public benchmark files")
    return Path(folder).resolve()


@pytest.fixture
def program(tmp_path):
    return Program(tmp_path)
