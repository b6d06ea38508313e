"""Sends each region's rows to the ranks that will search it, and assigns the items to regions."""

from dataclasses import replace

import numpy as np

from mpi_minsmc.arrays import Bools, Float32s, Int32s, Int64s
from mpi_minsmc.improve.regions.partition import CoreRows, Partition
from mpi_minsmc.instance.block import Block, offsets_of
from mpi_minsmc.instance.partition import take
from mpi_minsmc.objectives.sparse.matrix import Matrix
from mpi_minsmc.objectives.sparse.search import ItemData, Region, RegionSearch
from mpi_minsmc.parallel._halo import IndexSet, take_at
from mpi_minsmc.parallel.halo import Halo, halo_for

REGION_BITS = 22  # the low bits of a bid for an item, which hold the region's number to break ties


def deliver(
    search: RegionSearch,
    core: Matrix,
    items: ItemData,
    core_rows: CoreRows,
    partition: Partition,
    searchers: Int64s,
) -> dict[int, Region]:
    """Every rank must call this. Returns this rank's regions by number. Region r goes to `searchers[r]`."""
    block, numbers, picked, reduced_costs = _exchange_rows(core, core_rows, partition, searchers)
    assert block.items is not None
    halo, places = halo_for(core.halo.ranges, block.items, in_place=True)
    block = replace(block, items=places)
    ghosts = {name: halo.pull(values) for name, values in items.items()}

    regions, ghosts_of = {}, {}
    order = np.lexsort((block.ids, numbers))
    for rows in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1) if len(order) else []:
        number, part = int(numbers[rows[0]]), take(block, rows)
        assert part.items is not None
        used = IndexSet(part.items, halo.size)
        ghosts_of[number] = used.values()
        regions[number] = Region(
            block=replace(part, items=used.places(part.items)),
            picked=picked[rows],
            reduced_costs=reduced_costs[rows],
            items={name: values[ghosts_of[number]] for name, values in ghosts.items()},
        )
    return _assign_items(search, halo, regions, ghosts_of)


def _exchange_rows(
    core: Matrix, core_rows: CoreRows, partition: Partition, searchers: Int64s
) -> tuple[Block, Int32s, Bools, Float32s]:
    """Returns the rows that this rank receives, their regions, their picked mask and their reduced costs."""
    team, rows = core.halo.team, np.flatnonzero(partition.regions >= 0)
    ranks = np.sort(searchers, axis=1)
    ranks[:, 1:][ranks[:, 1:] == ranks[:, :-1]] = -1  # a rank that searches a region twice gets it once
    targets = ranks[partition.regions[rows]].ravel()
    rows, targets = rows.repeat(ranks.shape[1])[targets >= 0], targets[targets >= 0]
    rows = rows[np.argsort(targets.astype(np.min_scalar_type(team.size)), kind="stable")]
    block, counts = take(core.block, rows), np.bincount(targets, minlength=team.size)
    assert block.items is not None

    ids, incoming = team.alltoall(core_rows.ids[rows], counts)
    per_row = (
        block.costs,
        np.diff(block.offsets),
        partition.regions[rows],
        core_rows.picked[rows],
        core_rows.reduced_costs[rows],
    )
    costs, lengths, numbers, picked, reduced_costs = (
        team.alltoall(each, counts, incoming)[0] for each in per_row
    )
    counts = np.diff(block.offsets[offsets_of(counts)])
    ghosts = core.halo.indices()
    indices, incoming = team.alltoall(block.items if ghosts is None else take_at(ghosts, block.items), counts)
    amounts = None if block.amounts is None else team.alltoall(block.amounts, counts, incoming)[0]
    return Block(ids, costs, offsets_of(lengths), indices, amounts), numbers, picked, reduced_costs


def _assign_items(
    search: RegionSearch, halo: Halo, regions: dict[int, Region], ghosts_of: dict[int, Int32s]
) -> dict[int, Region]:
    """Assigns each item to the region with the highest claim, or on a tie to that with most rows for it."""
    claims = {number: search.claims(region) for number, region in regions.items()}
    bids, highest = {}, np.zeros(halo.size, dtype=np.int64)
    for number, region in regions.items():
        assert region.block.items is not None
        choices = np.minimum(np.bincount(region.block.items), 2 ** (32 - REGION_BITS) - 1)
        bids[number] = claims[number].astype(np.int64) << 32 | choices << REGION_BITS | number
        highest[ghosts_of[number]] = np.maximum(highest[ghosts_of[number]], bids[number])
    highest = halo.pull(halo.push(highest, "MAX"))
    settled = {}
    for number, region in regions.items():
        winning = highest[ghosts_of[number]]
        settled[number] = search.settled(
            region, claims[number], (winning >> 32).astype(np.int32), winning == bids[number]
        )
    return settled
