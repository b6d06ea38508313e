"""Where an instance comes from."""

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from mpi_minsmc.errors import InputError
from mpi_minsmc.formats.options import ReadOptions
from mpi_minsmc.formats.registry import open_source, read_graph
from mpi_minsmc.instance.source import Source, Stream
from mpi_minsmc.objectives.oracle_calls import OracleCalls
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.problems.influence import Cascade, cascade
from mpi_minsmc.solver.reach import Sampling
from mpi_minsmc.storage.hdf5 import is_hdf5
from mpi_minsmc.storage.instance_reader import InstanceFile, open_instance

Origin = Source | InstanceFile | Cascade | OracleCalls


@dataclass(frozen=True)
class Recipe:
    """How to get at an instance, as often as need be."""

    name: str
    open: Callable[[], Origin]
    everywhere: bool = False  # whether every rank opens it, or rank 0 alone
    facts: dict[str, Any] = field(default_factory=dict)  # for the run file, so that it can be found again


def file_recipe(path: str, options: ReadOptions, samples: int | None) -> Recipe:
    sides = {name: getattr(options, name) for name in ("costs", "weights", "demands")}
    anywhere = asdict(options) | {name: os.path.abspath(side) for name, side in sides.items() if side}
    facts = {"path": os.path.abspath(path), "options": anywhere, "samples": samples}
    return Recipe(path, lambda: _open_file(path, options, samples), facts=facts)


def _open_file(path: str, options: ReadOptions, samples: int | None) -> Origin:
    if samples is not None and options.objective != "influence":
        raise InputError(f"{path}: --samples applies to --objective influence only")
    if is_hdf5(path):
        for option in fields(options):
            if option.name != "memory" and getattr(options, option.name) != option.default:
                flag = option.name.replace("_", "-")
                raise InputError(f"{path}: --{flag} does not apply to an instance file; give it to convert")
        return open_instance(path)
    if options.objective != "influence":
        return open_source(path, options)
    graph = read_graph(path, options)
    try:
        return cascade(graph, options.probability, samples)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def as_source(origin: Origin, seed: int, samples: int | None = None) -> Source:
    """For one process to go through from end to end."""
    if isinstance(origin, OracleCalls):
        raise InputError("an oracle has no footprints to store")
    if isinstance(origin, InstanceFile):
        return origin.stream()
    if not isinstance(origin, Cascade):
        return origin
    samples = samples or origin.samples
    if samples is None:
        raise InputError(
            "--objective influence needs --samples N here: only solve can find the number by itself"
        )
    sampling = Sampling(Team(), origin, seed)
    return Stream(sampling.header(samples), iter([sampling.block(samples)]))
