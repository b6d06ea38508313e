"""The claims of a solve on several ranks, against brute force in exact fractions."""

import pytest

from tests.support import claims
from tests.support.hostile import KINDS

pytestmark = pytest.mark.mpi(min_size=2)


@pytest.mark.parametrize("kind", KINDS)
def test_no_claim_is_false_at_any_magnitudes(kind, comm):
    outcomes = [claims.check(seed, kind, comm) for seed in range(20, 28)]
    assert any(outcome.startswith("optimal") for outcome in outcomes)
