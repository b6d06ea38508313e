"""Final ids for the labels that the ranks have read. Only rank 0 gets all the labels, packed as bytes."""

from bisect import bisect_left
from collections.abc import Callable
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from mpi_minsmc.arrays import Bytes, Int32s, Int64s
from mpi_minsmc.inputs.builders._labels import IntegerPlaces, loose_hashes, natural_key, order_by_key
from mpi_minsmc.inputs.builders._rows import group
from mpi_minsmc.inputs.exchange import offsets_by_rank
from mpi_minsmc.instance._interner import Interner, pack_integers
from mpi_minsmc.instance.block import offsets_of
from mpi_minsmc.instance.labels import IntegerLabels, PackedLabels, Texts
from mpi_minsmc.instance.limits import MAX_COUNT
from mpi_minsmc.instance.names import Names
from mpi_minsmc.parallel.signals import in_thread
from mpi_minsmc.parallel.team import Team

LEAST_LIMIT = 2**24  # integers below this are always kept as bits, which takes 4 MB at most
SAMPLES = 32  # labels that each rank samples, to choose the splitters between the ranks' ranges

NewIds = Callable[[Int32s], Int32s]


def interner_for(input_bytes: int) -> Interner:
    """Returns an interner that keeps integers as bits, as long as those are small beside the input."""
    return Interner(min(MAX_COUNT, max(LEAST_LIMIT, input_bytes // 4)))


def number_labels(team: Team, interner: Interner) -> tuple[Names, NewIds]:
    """Every rank must call this. Returns all labels in natural order, and a map from local to final ids."""
    bits = interner.integers()
    texts, words = team.allgather_ints(interner.count, len(bits))
    if not any(texts):
        absent = team.allreduce(~np.pad(bits, (0, max(words) - len(bits))), "BAND")
        return _number_integers(~absent, team.is_root)
    places = IntegerPlaces(bits)
    met = Texts.unpack(np.append(pack_integers(places.integers().astype(np.int64)), interner.packed()))
    ids, count, packed = _number_alone(met) if team.size == 1 else _number_together(team, met)
    names = Names(count, labels=PackedLabels(packed) if team.is_root else None)
    return names, lambda given: ids.take(places.of(given))


def _number_integers(bits: NDArray[np.uint64], with_labels: bool) -> tuple[Names, NewIds]:
    places, used = IntegerPlaces(bits), np.flatnonzero(bits)
    if places.count:
        low, high = int(bits[used[0]]), int(bits[used[-1]])
        values = range(
            64 * int(used[0]) + (low & -low).bit_length() - 1, 64 * int(used[-1]) + high.bit_length()
        )
        if len(values) == places.count:
            return Names(places.count, labels=IntegerLabels(values)), lambda given: ~values.start - given
    return Names(places.count, labels=IntegerLabels(places.integers()) if with_labels else None), places.of


def _number_alone(labels: Texts) -> tuple[Int32s, int, Bytes]:
    """Returns the ids of these distinct labels, their number, and the labels packed in order."""
    order = in_thread(lambda: order_by_key(*labels.arrays))
    return _inverse(order), len(order), labels.take(order).packed()


def _number_together(team: Team, met: Texts) -> tuple[Int32s, int, Bytes]:
    """Like `_number_alone`, over all ranks. Labels are hashed to drop repeats, and then sample-sorted."""
    owners = (loose_hashes(*met.arrays) % np.uint64(team.size)).astype(np.int32)
    came, answer_met = _send(team, met, *group(owners, team.size))
    interner = Interner()
    came_ids = interner.add(*came.arrays)
    distinct = Texts.unpack(interner.packed())
    order = in_thread(lambda: order_by_key(*distinct.arrays))
    in_range, answer_distinct = _send(team, distinct, order, _ranges(team, distinct.take(order)))
    ids, count, packed = _number_alone(in_range)
    firsts = offsets_by_rank(team, count)
    ids = (ids + np.int64(firsts[team.rank])).astype(np.int32)
    return answer_met(answer_distinct(ids)[came_ids]), firsts[-1], team.gather(packed)[0]


def _ranges(team: Team, ordered: Texts) -> Int64s:
    """Returns where each rank's range starts in these sorted labels. All ranks use the same splitters."""

    def key(index: int) -> bytes:
        return natural_key(ordered.bytes_of(index))

    indices = range(len(ordered))
    step = len(ordered) // SAMPLES + 1
    samples = sorted(chain(*team.allgather_objects([key(index) for index in indices[::step]])))
    cuts = [samples[len(samples) * rank // team.size] for rank in range(1, team.size)]
    return np.array([0, *(bisect_left(indices, cut, key=key) for cut in cuts), len(ordered)])


def _send(team: Team, labels: Texts, order: Int64s, offsets: Int64s) -> tuple[Texts, NewIds]:
    """Send the labels order[offsets[r] : offsets[r + 1]] to each rank r.

    Returns the labels received, and a function for the reply. Every rank must call that with an id for each
    label it received, and gets the ids of its own `labels`.
    """
    sent, ones = labels.take(order), np.ones(team.size, np.int64)
    sizes = np.diff(offsets_of(sent.ends - sent.starts + 1)[offsets])
    came = Texts.unpack(team.alltoall(sent.packed(), sizes)[0])
    counts = np.diff(offsets)
    incoming = team.alltoall(counts, ones, ones)[0]
    return came, lambda ids: team.alltoall(ids, incoming, counts)[0][_inverse(order)]


def _inverse(order: Int64s) -> Int32s:
    places = np.empty(len(order), np.int32)
    places[order] = np.arange(len(order), dtype=np.int32)
    return places
