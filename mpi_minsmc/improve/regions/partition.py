"""Partitions the core into regions that share few items.

Small cells grow round random picks. A sample of the entries shows how strongly they are linked, and rank 0
then merges them, the most strongly linked first.
"""

from dataclasses import dataclass

import numpy as np

from mpi_minsmc import tuning
from mpi_minsmc._random import draw, hash_to_range, subkey
from mpi_minsmc.arrays import Bools, Float32s, Int32s, Int64s
from mpi_minsmc.improve.regions.merging import CellGraph, Limits, Links
from mpi_minsmc.instance.partition import take
from mpi_minsmc.objectives.sparse._passes import gather_max
from mpi_minsmc.objectives.sparse.matrix import Matrix
from mpi_minsmc.objectives.sparse.relaxation import Spend

FULL_WEIGHT = 2**8  # the weight of an entry of a pick, or of a row whose popularity is at least 1


@dataclass(frozen=True)
class CoreRows:
    """Arrays with one entry for each of this rank's rows in the core."""

    ids: Int32s
    picked: Bools
    popularity: Float32s
    reduced_costs: Float32s


@dataclass(frozen=True)
class Partition:
    regions: Int32s  # the region of each of this rank's rows, or -1
    sizes: Int64s  # the entries of each region; empty if the core can be neither cut nor searched whole

    @classmethod
    def whole(cls, core: Matrix) -> "Partition":
        return cls(np.zeros(len(core), dtype=np.int32), np.array([max(1, core.entries)]))


def partition(
    core: Matrix, rows: CoreRows, is_coupled: bool, parts: int, key: int, spend: Spend
) -> Partition:
    """Every rank must call this. Cuts the core into about `parts` regions or more, if it can be cut.

    If `parts` is 0, a core of the usual size is left whole, even if it has several components.
    """
    team = core.halo.team
    least_picks = tuning.Regions.LEAST_COUPLED_PICKS if is_coupled else tuning.Regions.LEAST_PICKS
    picks = team.sum(int(np.count_nonzero(rows.picked)))
    whole = Partition.whole(core)
    if core.entries <= (2 * tuning.Regions.LEAST_SIZE if parts else tuning.Regions.USUAL_SIZE) or (
        picks < 4 * least_picks and core.entries <= tuning.Regions.MOST_SIZE
    ):
        return whole
    seeds = min(picks, max(1, core.entries // tuning.Regions.CELL_SIZE), tuning.Regions.MOST_CELLS)
    cells, item_cells, count = _cells(core, rows, seeds / picks, subkey(key, 0), spend)

    def totals(cells: Int32s, values: Int64s | None) -> Int64s:
        return team.allreduce(np.bincount(cells, values, count).astype(np.int64), "SUM")

    lengths = np.diff(core.block.offsets)
    weights = (np.where(rows.picked, 1, np.minimum(1, rows.popularity)) * FULL_WEIGHT).astype(np.int64)
    links = _links(core, rows, weights, cells, item_cells, subkey(key, 1))
    sums = totals(cells, lengths), totals(cells[rows.picked], None), totals(cells, weights * lengths)
    usual_size = min(
        tuning.Regions.USUAL_COUPLED_SIZE if is_coupled else tuning.Regions.USUAL_SIZE,
        max(tuning.Regions.LEAST_SIZE, core.entries // max(1, parts)),
    )
    limits = Limits(
        least_size=tuning.Regions.LEAST_SIZE,
        usual_size=usual_size,
        most_size=tuning.Regions.MOST_SIZE,
        least_picks=least_picks,
        bearable_cut=tuning.Regions.BEARABLE_COUPLED_CUT if is_coupled else 0,
    )
    merged = team.bcast_object(
        _merged(CellGraph(*sums, links), limits, core.entries) if team.is_root else None
    )
    return whole if merged is None else Partition(merged.regions[cells], merged.sizes)


def _merged(graph: CellGraph, limits: Limits, entries: int) -> Partition | None:
    """Returns the region of each cell, or None if the core is better searched whole."""
    graph.merge(limits)
    if entries <= tuning.Regions.MOST_SIZE and (
        graph.sizes.max() > tuning.Regions.MOSTLY_ONE * entries or graph.cut_share() > tuning.Regions.MOST_CUT
    ):
        return None
    kept = (
        (graph.picks > 0)
        & (graph.sizes <= tuning.Regions.MOST_SIZE)
        & (graph.cut_share() <= tuning.Regions.MOST_CUT)
    )
    numbers = np.where(kept, kept.cumsum() - 1, -1).astype(np.int32)
    return Partition(numbers[graph.groups], graph.sizes[kept])


def _cells(
    core: Matrix, rows: CoreRows, seed_share: float, key: int, spend: Spend
) -> tuple[Int32s, Int32s, int]:
    """Grows cells through the popular rows. Returns the cell of each row and ghost, and the cell count."""
    team, strong = core.halo.team, rows.picked | (rows.popularity >= tuning.Regions.STRONG)
    is_seed = rows.picked & (hash_to_range(subkey(key, 0), rows.ids, 2**30) < seed_share * 2**30)
    seeds = np.sort(team.allgather(rows.ids[is_seed])[0])
    shuffled = draw(subkey(key, 1), np.arange(1, len(seeds) + 1, dtype=np.int32), len(seeds))
    labels = np.zeros(len(core), dtype=np.int32)
    labels[is_seed] = shuffled[seeds.searchsorted(rows.ids[is_seed])]
    frontier, item_labels = labels.copy(), np.zeros(core.halo.ranges.size, dtype=np.int32)
    for _ in range(tuning.Regions.GROWING_STEPS):
        unreached = labels == 0
        item_labels = np.where(item_labels > 0, item_labels, core.largest(frontier))
        gather_max(core.rows, core.halo.pull(item_labels), labels, only_zeros=True)
        frontier = labels * (unreached & strong)
        spend(core.work / 3)
        if not team.sum(int(frontier.any())):
            break
    # Rows that no seed has reached are mostly in small components, each of which ends with one label.
    if team.sum(int(not labels.all())):
        left = labels == 0
        rest, rest_labels = core.part(left), hash_to_range(subkey(key, 2), rows.ids[left], 2**31 - 2) + 1
        for _ in range(tuning.Regions.GROWING_STEPS // 2):
            gather_max(rest.rows, rest.halo.pull(rest.largest(rest_labels)), rest_labels, only_zeros=False)
            spend(rest.work)
        labels[left] = rest_labels = len(seeds) + 1 + rest_labels % tuning.Regions.MOST_CELLS
        item_labels = np.where(item_labels > 0, item_labels, rest.largest(rest_labels))
    return labels, core.halo.pull(item_labels), len(seeds) + 1 + tuning.Regions.MOST_CELLS


def _links(
    core: Matrix, rows: CoreRows, weights: Int64s, cells: Int32s, item_cells: Int32s, key: int
) -> Links:
    """Returns on rank 0 the entries that lead from one cell to another, or a sample if they are many."""
    team, lengths = core.halo.team, np.diff(core.block.offsets)
    highest, lowest = cells.copy(), -cells
    gather_max(core.rows, item_cells, highest, only_zeros=False)
    gather_max(core.rows, np.negative(item_cells, out=item_cells), lowest, only_zeros=False)
    np.negative(item_cells, out=item_cells)  # restored in place, since a copy would set the job's peak memory
    crossing = np.flatnonzero(highest != -lowest)
    # A row is drawn with a chance in proportion to its weight, and then stands for `step` of weight.
    wanted = min(tuning.Regions.MOST_LINKS, max(1, core.entries // 8))
    step = max(1, team.sum(int(weights[crossing] @ lengths[crossing])) // wanted)
    drawn = crossing[hash_to_range(key, rows.ids[crossing], step) < weights[crossing]]
    tails, heads = cells[drawn].repeat(lengths[drawn]), item_cells[take(core.block, drawn).items]
    pairs, same = np.unique(tails.astype(np.int64) << 32 | heads, return_inverse=True)
    sums = np.bincount(same, np.maximum(step, weights[drawn]).repeat(lengths[drawn])).astype(np.int64)
    pairs, sums = team.gather(pairs, sums)
    return Links(pairs >> 32, pairs & (2**32 - 1), sums)
