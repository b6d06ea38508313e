import numpy as np
import pytest

from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import Block
from mpi_minsmc.instance.partition import share_ids, share_size
from mpi_minsmc.objectives.coverage._residual import ResidualDemands
from mpi_minsmc.objectives.facility._best import BestSimilarities


def block(offsets, items, amounts=None):
    count = len(offsets) - 1
    amounts = None if amounts is None else np.int32(amounts)
    return Block(
        np.arange(count, dtype=np.int32), np.ones(count), np.int64(offsets), np.int32(items), amounts
    )


@pytest.mark.parametrize(
    "bad",
    [
        block([0, 2], [0, 3]),
        block([0, 2], [-1, 0]),
        block([0, 2], [1, 1]),
        block([0, 3], [0, 1]),
        block([0, 5, 2], [0, 1]),
        block([0, 2], [0, 1], [1]),
        block([0, 2], [0, 1], [1, 0]),
    ],
)
def test_kernels_never_get_a_bad_block(bad):
    with pytest.raises(ValueError, match=r"element|offsets|amounts"):
        Rows(bad, 3)


@pytest.mark.parametrize(("member", "items"), [(1, 3), (-1, 3), (0, 2)])
def test_kernels_refuse_a_bad_member_and_foreign_levels(member, items):
    levels = ResidualDemands(items, np.ones(items, np.int32), None)
    with pytest.raises(IndexError):
        levels.gains(Rows(block([0, 2], [0, 2]), 3), np.int32([member]))


@pytest.mark.parametrize("parts", [1, 2, 7])
@pytest.mark.parametrize("elements", [0, 1, 64, 65, 1000])
def test_shares_are_runs_of_64_handed_out_in_turn(elements, parts):
    for part in range(parts):
        expected = [v for v in range(elements) if v // 64 % parts == part]
        assert share_size(elements, part, parts) == len(expected)
        start = len(expected) // 3
        assert share_ids(part, parts, start, len(expected)).tolist() == expected[start:]


def test_offsets_past_two_to_the_31(tmp_path):
    """The entries are a sparse file, of which only the last row is ever written or read."""
    width, count = 2**16, 2**15 + 2
    amounts = np.memmap(tmp_path / "amounts", np.uint16, "w+", shape=width * count)
    amounts[-width:] = 3
    offsets = np.arange(count + 1, dtype=np.int64) * width
    rows = Rows(Block(np.arange(count, dtype=np.int32), np.ones(count), offsets, None, amounts), width)
    levels, last = BestSimilarities(width, np.ones(width, np.int32), None), np.int32([count - 1])
    assert offsets[-2] > 2**31
    assert levels.gains(rows, last).tolist() == [2 * width]
    assert levels.useful(rows, last)[2].tolist() == [3] * width
    assert levels.add(rows, last) == 2 * width
