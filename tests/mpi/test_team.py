import math

import numpy as np
import pytest

from mpi_minsmc import InputError, MinSMCError
from mpi_minsmc.parallel import team as team_module
from mpi_minsmc.parallel import transport
from mpi_minsmc.parallel.by_id import gather_by_id, scatter_by_id
from mpi_minsmc.parallel.halo import Ranges, halo_for
from mpi_minsmc.parallel.sums import exact_sum, real_sum, saturated_sum
from mpi_minsmc.parallel.team import Team

pytestmark = pytest.mark.mpi(min_size=2)


@pytest.mark.parametrize("yields", [False, True])
@pytest.mark.parametrize(
    ("inline", "box", "limit"),
    [(512, 2**20, 2**30), (8, 2**20, 2**30), (32, 32, 2**30), (8, 8, 24)],
    ids=["on the handshake", "in the boxes", "in new buffers", "split"],
)
def test_collectives(comm, inline, box, limit, yields, monkeypatch):
    monkeypatch.setattr(team_module, "INLINE", inline)
    monkeypatch.setattr(team_module, "BOX", box)
    monkeypatch.setattr(transport, "MESSAGE_LIMIT", limit)
    team = Team(comm)
    team._transport._yields = yields
    ranks, numbers = range(team.size), np.arange(50)
    assert team.bcast(numbers if team.is_root else None, np.int64).tolist() == numbers.tolist()
    assert (
        team.scatter(numbers * team.is_root).tolist()
        == np.array_split(numbers, team.size)[team.rank].tolist()
    )
    assert team.allreduce(numbers * team.rank, "SUM").tolist() == (numbers * sum(ranks)).tolist()
    assert team.min_max(team.rank - 0.5) == [(-0.5, team.size - 1.5)]
    for everywhere in (True, False):
        mine = np.full(7 * team.rank, team.rank, np.int32), np.float64([team.rank / 2])
        whole, halves = (team.allgather if everywhere else team.gather)(*mine)
        gets = everywhere or team.is_root
        assert whole.tolist() == [rank for rank in ranks for _ in range(7 * rank)] * gets
        assert halves.tolist() == [rank / 2 for rank in ranks] * gets
    assert (
        team.scatter_objects([str(rank) * 40 for rank in ranks] if team.is_root else None)
        == str(team.rank) * 40
    )
    assert team.allgather_objects({team.rank}) == [{rank} for rank in ranks]
    table = numbers.reshape(5, 10)
    given = [numbers, "text", table.T, table[:, ::2], numbers[:0], numbers]
    got = team.bcast_object(given if team.is_root else None)
    np.testing.assert_equal(got, given)
    assert got[0] is got[-1] and got[0].flags.writeable and got[2].flags.writeable
    whole, halves = team.bcast_arrays(numbers[: 9 + team.rank], np.float32([0.5 + team.rank]))
    assert (whole.tolist(), halves.tolist()) == (list(range(9)), [0.5])
    counts = np.arange(team.size) + 2 * team.rank
    came, incoming = team.alltoall(np.full((counts.sum(), 2), team.rank), counts)
    assert incoming.tolist() == [team.rank + 2 * rank for rank in ranks]
    assert came.tolist() == [[rank, rank] for rank in ranks for _ in range(team.rank + 2 * rank)]


@pytest.mark.parametrize("step", ["sum", "gather", "reduce", "confer", "none"])
def test_an_error_on_one_rank_is_raised_on_all(team, step):
    steps = {
        "sum": lambda: team.sum(1),
        "gather": lambda: team.allgather(np.ones(3)),
        "reduce": lambda: team.allreduce(np.ones(3), "MAX"),
        "confer": lambda: confer(team, 2, lambda *_: None),
        "none": lambda: None,
    }
    with pytest.raises(KeyError if team.rank == 1 else MinSMCError, match="lost"), team.propagate_errors():
        if team.rank == 1:
            raise KeyError("lost")
        steps[step]()
    assert team.sum(1) == team.size


def confer(team, wanted, answer):
    message, inbox, replies = np.full(team.rank, team.rank), np.empty(99, np.int64), np.empty(9, np.int64)
    return inbox, *team.confer([team.rank + 5], message, inbox, replies, lambda _: wanted, answer)


@pytest.mark.parametrize("wanted", [0, 2])
def test_rank_0_replies_to_all_messages(team, wanted):
    def answer(table, lengths, reply):
        reply[:] = team.rank + 1, sum(lengths)

    before, ranks = team.traffic.collectives, list(range(team.size))
    inbox, table, lengths, reply = confer(team, wanted, answer)
    assert team.traffic.collectives - before == (3 if wanted else 1)
    assert (table, lengths) == ([[rank + 5 for rank in ranks]], ranks)
    assert reply.tolist() == [1, sum(ranks)][:wanted]
    assert not wanted or inbox[: sum(ranks)].tolist() == np.repeat(ranks, ranks).tolist()


def test_a_failed_reply_is_raised_on_all(team):
    def answer(*_):
        raise KeyError("lost")

    with pytest.raises(KeyError if team.is_root else MinSMCError, match="lost"), team.propagate_errors():
        confer(team, 2, answer)
        pytest.fail("a rank went on with no reply")
    assert team.sum(1) == team.size


def test_of_several_errors_the_lowest_ranks_is_told(team):
    with pytest.raises(InputError, match="from 0"), team.propagate_errors():
        raise InputError(f"from {team.rank}")


@pytest.mark.parametrize(("count", "most"), [(101, 900), (5001, 30)], ids=["all are ghosts", "few are"])
@pytest.mark.parametrize("limit", [transport.MESSAGE_LIMIT, 24], ids=["whole", "split"])
def test_a_halo_pulls_and_pushes(team, limit, count, most, monkeypatch):
    monkeypatch.setattr(transport, "MESSAGE_LIMIT", limit)
    ranges = Ranges.even(team, count)
    used = [
        np.random.default_rng(rank).integers(count, size=most * min(rank, 2), dtype=np.int32)
        for rank in range(team.size)
    ]
    halo, places = halo_for(ranges, used[team.rank])
    assert halo.size == (count if most > count else len(set(used[team.rank])))
    values = np.arange(count, dtype=np.float32) ** 2
    assert np.array_equal(halo.pull(values[ranges.owned].copy())[places], values[used[team.rank]])
    pairs = np.outer(np.arange(count), [1, 2])
    assert np.array_equal(halo.pull(pairs[ranges.owned])[places], pairs[used[team.rank]])
    counts = np.bincount(places, minlength=halo.size)
    everyones = np.array([np.bincount(each, minlength=count)[ranges.owned] for each in used])
    assert np.array_equal(halo.push(counts, "MAX"), everyones.max(axis=0))
    assert np.array_equal(halo.push(np.outer(counts, [1, 2]), "SUM"), np.outer(everyones.sum(axis=0), [1, 2]))


def test_a_real_sum_does_not_depend_on_the_ranks(team):
    values = 10 ** np.random.default_rng(0).uniform(-9, 9, 1000)
    assert real_sum(team, values[team.rank :: team.size]) == real_sum(Team(), values)


def test_an_exact_sum_is_rounded_once(team):
    values = np.array([2.0**53, 1, 2**-40, 2**-40, 1, 1, 2**-80] * 3)
    assert exact_sum(team, values[team.rank :: team.size].copy()) == math.fsum(values) != sum(values.tolist())
    random = np.random.default_rng(0)
    values = np.ldexp(random.normal(size=500), random.integers(-1080, 900, 500))
    for some in (values, values[abs(values) < 1e-305], np.append(values, -values[1:])):
        assert exact_sum(team, some[team.rank :: team.size]) == math.fsum(some)


def test_a_saturated_sum_does_not_wrap_round(team):
    assert saturated_sum(team, np.uint8([200, 1, 0])).tolist() == [255, team.size, 0]
    assert saturated_sum(team, np.uint8([2, 1])).tolist() == [2 * team.size, team.size]


def test_values_by_id_go_to_rank_0_and_back(team):
    owners = np.random.default_rng(0).integers(team.size - 1, size=20).repeat(3)  # the last rank has none
    ids = np.roll(np.flatnonzero(owners == team.rank), 4).astype(np.int32)
    whole = gather_by_id(team, ids, 2 * ids)
    assert whole.tolist() == list(range(0, 120, 2)) * team.is_root
    assert np.array_equal(scatter_by_id(team, ids, whole), 2 * ids)
