"""A Marxan project as a cover. Planning units are the elements, and species' targets are the demands."""

import os
from dataclasses import replace

import numpy as np

from mpi_minsmc.arrays import Bools, Int32s
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import check_costs, check_non_negative, check_shares, require
from mpi_minsmc.inputs.builders.external_sort import ExternalSort
from mpi_minsmc.inputs.builders.raw_rows import AmountStats
from mpi_minsmc.inputs.builders.shares import with_shares
from mpi_minsmc.inputs.builders.sources import coverage
from mpi_minsmc.inputs.readers.marxan.files import Project, find_project, recognise
from mpi_minsmc.inputs.readers.marxan.tables import COORDINATES, Listing, Tables, checked_ids
from mpi_minsmc.inputs.readers.options import ReadOptions
from mpi_minsmc.inputs.readers.side_files import read_costs, read_shares, read_weights
from mpi_minsmc.inputs.readers.text import Text, only_file
from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.block import Block, without_zeros
from mpi_minsmc.instance.labels import IntegerLabels, PackedLabels, Texts
from mpi_minsmc.instance.locations import Locations
from mpi_minsmc.instance.names import Names
from mpi_minsmc.instance.units import counted

__all__ = ["read", "recognise"]

# These are values of a unit's status. 0 is free, and so is 1, at which Marxan's search starts.
LOCKED_IN, LOCKED_OUT = 2, 3
_OF_BLOCKS = ("target", "prop", "targetocc", "spf", "target2", "sepnum", "sepdistance")
_OF_SPECIES = (*_OF_BLOCKS, "amount", "type", "ptarget1d", "ptarget2d")
# These are the features that are left out, and the columns of spec.dat that ask for them if above 0.
_NOT_MODELLED = {
    "least clump sizes": ("target2",),
    "separation rules": ("sepnum", "sepdistance"),
    "probability targets": ("ptarget1d", "ptarget2d"),
}


def read(text: Text, options: ReadOptions) -> Stream:
    path = only_file(text, "a Marxan project")
    options.choose_objective(path, "a Marxan project", "cover")
    options.allow_only(path, "a Marxan project", "costs", "weights", "shares", "share", "decimal", "memory")
    project = find_project(text)
    notes = list(project.notes)
    tables = Tables(options, notes)
    units = tables.listing(project.units, "id", ("cost", "status"), (*COORDINATES, "prob"))
    species = _species(tables, project, options, notes)
    locked_in, locked_out = _locks(units)

    # A species that must occur in some number of units gets a second item, to which each such unit gives 1.
    counts = species.column("targetocc")
    is_counted = counts > 0
    elements = Names(len(units.ids), labels=IntegerLabels(units.ids))
    items = _item_names(species, is_counted)
    raw = _entries(tables, project, units, species, options.memory).rows(elements, items)
    by_id = Names(len(species.ids), labels=IntegerLabels(species.ids))  # as side files name the species
    shares = read_shares(options, by_id, notes)
    own = np.where(species.column("prop") > 0, species.column("prop"), np.nan)
    shares = own if shares is None else np.where(np.isnan(shares), own, shares)
    raw, demands = with_shares(
        raw,
        np.append(shares, np.full(is_counted.sum(), np.nan)),
        np.append(np.maximum(0, species.column("target")), counts[is_counted]),
    )
    if len(locked_out):
        raw = replace(raw, blocks=(_emptied(block, locked_out) for block in raw.blocks))

    if "cost" not in units.columns and options.costs is None:
        notes.append(f"{os.path.basename(project.units)} has no costs, so each unit costs 1")
    costs = read_costs(options, elements, notes, check_costs(units.column("cost", 1), units.place))
    if (weights := read_weights(options, by_id, notes)) is not None:
        weights = np.append(weights, weights[is_counted])
    title = "Marxan's targets"
    if len(locked_in) or len(locked_out):
        title += f", with {counted(len(locked_in), 'unit')} locked in and {len(locked_out):,} locked out"
    (boundary, matters), left_out = _boundary(project), _left_out(project, units, species) + tables.left_out
    built = coverage(raw, "; ".join([title, boundary, *left_out, *notes]), costs, weights, demands)
    header = replace(built.header, locked_in=locked_in, locked_out=locked_out, locations=_locations(units))
    source = Stream(header, built.blocks())
    source.not_modelled = (boundary, *left_out) if matters else tuple(left_out)
    return source


def _species(tables: Tables, project: Project, options: ReadOptions, notes: list[str]) -> Listing:
    """Returns the species. As in Marxan, a prop above 0 overrides the target, and blocks fill in any -1."""
    species = tables.listing(project.species, "id", optional=_OF_SPECIES, is_named=True)
    columns, name = species.columns, os.path.basename(project.species)
    if "amount" in columns:  # prioritizr's title for the target
        if "target" in columns:
            notes.append(f"{name}: 'amount' not used")
        columns.setdefault("target", columns["amount"])
    check_shares(np.maximum(0, species.column("prop")), species.place, "prop")
    if both := np.count_nonzero((species.column("prop") > 0) & (species.column("target") > 0)):
        notes.append(f"prop overrides target for {both:,} species")
    if project.blocks is not None:
        _fill_in(species, tables.listing(project.blocks, "type", optional=_OF_BLOCKS))
        notes.append(f"block definitions from {os.path.basename(project.blocks)}")
    if "spf" in columns:
        notes.append("species penalties (spf) are left out")
    if options.share is not None or options.shares is not None:
        return species
    asks = np.maximum.reduce([species.column(title) for title in ("target", "prop", "targetocc")]) > 0
    if not asks.any():
        raise InputError(
            f"{project.species}: no species has a target or a prop above 0; give one, or --share"
        )
    if not asks.all():
        notes.append(f"no target for {np.count_nonzero(~asks):,} of {len(asks):,} species")
    return species


def _fill_in(species: Listing, blocks: Listing) -> None:
    check_shares(np.maximum(0, blocks.column("prop")), blocks.place, "prop")
    rows = blocks.rows_of(species.column("type"))
    has_no_target = (species.column("target") < 0) & (species.column("prop") <= 0)
    for title, values in blocks.columns.items():
        is_open = has_no_target if title == "prop" else species.column(title) < 0
        species.columns[title] = np.where(is_open & (rows >= 0), values[rows], species.column(title))


def _locks(units: Listing) -> tuple[Int32s, Int32s]:
    status = units.column("status", 0)
    require(np.isin(status, range(LOCKED_OUT + 1)), status, units.place, "status", "is not 0, 1, 2 or 3")
    ids = np.arange(len(status), dtype=np.int32)
    return ids[status == LOCKED_IN], ids[status == LOCKED_OUT]


def _item_names(species: Listing, is_counted: Bools) -> Names:
    ids = species.ids.tolist()
    labels = [
        f"{name} ({each})" if name else str(each) for each, name in zip(ids, species.names, strict=True)
    ]
    labels += [f"occurrences of {labels[row]}" for row in np.flatnonzero(is_counted)]
    return Names(len(labels), labels=PackedLabels(Texts.encode(labels, "strict").packed()))


def _entries(tables: Tables, project: Project, units: Listing, species: Listing, memory: int) -> ExternalSort:
    """Returns the amounts in a sorter. Like Marxan, it skips rows of an unlisted unit or species."""
    sorter = ExternalSort(project.amounts, memory, AmountStats())
    is_counted = species.column("targetocc") > 0
    second_items = (len(is_counted) - 1 + np.cumsum(is_counted)).astype(np.int32)
    unknown: dict[str, set[float]] = {project.species: set(), project.units: set()}
    used = 0
    for batch in tables.amounts(project.amounts):
        of_species, of_units, amounts = batch.numbers.T
        items = species.rows_of(checked_ids(of_species, batch.place, "species"))
        elements = units.rows_of(checked_ids(of_units, batch.place, "unit"))
        unknown[project.species].update(of_species[items < 0].tolist())
        unknown[project.units].update(of_units[elements < 0].tolist())
        amounts = check_non_negative(amounts, batch.place, "amount") * ((items >= 0) & (elements >= 0))
        sorter.add_amounts(elements, items, amounts, batch.place)
        occurs = (amounts > 0) & is_counted[items]
        sorter.add_amounts(elements, second_items[items], occurs.astype(np.float64), batch.place)
        used += int(np.count_nonzero(amounts))
    if not used:
        raise InputError(
            f"{project.amounts}: has no amount of a species of {project.species} in a unit of {project.units}"
        )
    for path, ids in unknown.items():
        if ids:
            tables.left_out.append(
                f"{counted(len(ids), 'id')} of {os.path.basename(project.amounts)} not in "
                f"{os.path.basename(path)}, and left out (such as {min(ids):.0f})"
            )
    return sorter


def _emptied(block: Block, locked_out: Int32s) -> Block:
    """Empty the rows of locked-out units, so that a target that needs them is met as far as it can be."""
    assert block.amounts is not None
    is_kept = np.repeat(~np.isin(block.ids, locked_out), np.diff(block.offsets))
    return without_zeros(replace(block, amounts=block.amounts * is_kept))


def _boundary(project: Project) -> tuple[str, bool]:
    """Returns the note that the boundary penalty is left out, and whether Marxan may have used one."""
    weight = project.numbers.get("BLM")
    asked = ", ".join(filter(None, [project.boundary, None if weight is None else f"BLM {weight:g}"]))
    note = f"the boundary penalty ({asked}) is left out" if asked else "the boundary penalty is left out"
    return note, bool(project.boundary if weight is None else weight)


def _left_out(project: Project, units: Listing, species: Listing) -> list[str]:
    """Returns notes on what else Marxan would take into account, and a cover does not."""
    notes = []
    if (threshold := project.numbers.get("COSTTHRESH", 0)) > 0:
        notes.append(f"the cost threshold {threshold:g} is left out (see --budget)")
    for what, titles in _NOT_MODELLED.items():
        if count := np.count_nonzero(np.maximum.reduce([species.column(title) for title in titles]) > 0):
            notes.append(f"the {what} ({', '.join(titles)}) of {count:,} species are left out")
    if (units.column("prob") > 0).any():
        notes.append(f"the probabilities in {os.path.basename(project.units)} are left out")
    return notes


def _locations(units: Listing) -> Locations | None:
    points = np.column_stack([units.column(title, np.nan) for title in COORDINATES])
    if np.isnan(points).any(axis=1).all() or (points == points[0]).all():
        return None
    return Locations(elements=points)
