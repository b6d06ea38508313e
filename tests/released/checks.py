"""What the tests of released files and of the released surface share."""

import pytest


def assert_holds(found, released, but=(), place=""):
    """All that was released is there and is the same, at any depth. There may be more."""
    for key, value in released.items():
        assert key in found, f"{place}{key} is gone"
        if key in but:
            continue
        if isinstance(value, dict):
            assert_holds(found[key], value, but, f"{place}{key}.")
        else:
            wanted = pytest.approx(value, rel=1e-9) if isinstance(value, float) else value
            assert found[key] == wanted, f"{place}{key} is {found[key]!r}, and was {value!r}"
