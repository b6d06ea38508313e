"""Checks that an instance fits in memory before it is loaded, and that improving does before it starts."""

import math

from mpi_minsmc.errors import InputError
from mpi_minsmc.instance.header import Size
from mpi_minsmc.instance.units import counted, megabytes
from mpi_minsmc.objectives.family import Family
from mpi_minsmc.objectives.protocol import Objective
from mpi_minsmc.objectives.registry import family_of
from mpi_minsmc.parallel.memory import room_per_rank
from mpi_minsmc.parallel.team import Team


def check_fit(team: Team, name: str, size: Size, refuse: bool) -> str:
    """Every rank must call this. Describes the memory needed. If `refuse`, a lack raises InputError."""
    divided, repeated = family_of(size.header.objective, name).memory(size)
    need, room = divided / team.size + repeated, room_per_rank(team)
    if need <= room:
        return f"each rank needs about {megabytes(need)} of the {megabytes(room)} that it has"
    if not refuse:
        return f"each rank needs about {megabytes(need)}, and has only {megabytes(room)}"
    if room > repeated:
        ranks = math.ceil(divided / (room - repeated))
        cure = f"{ranks:,} ranks with as much each would do, which takes more nodes or more memory"
    else:
        cure = f"no number of ranks would do with less than {megabytes(repeated)} each"
    if size.header.dense:
        cure += "; or keep only the nearest points with --neighbours 50"
    raise InputError(
        f"{name}: too large: {size.header.elements.count:,} elements with {size.entries:,} entries need "
        f"about {megabytes(need)} a rank on {counted(team.size, 'rank')}, "
        f"and there is {megabytes(room)}; {cure}. --no-memory-check tries all the same"
    )


def no_room_to_improve(family: Family, objective: Objective) -> str | None:
    """Every rank must call this. Returns why improving would not fit in the remaining memory, or None."""
    team = objective.team
    divided, repeated = family.improving_memory(objective.header, objective.entries, team.size)
    need, room = divided / team.size + repeated, room_per_rank(team)
    if need <= room:
        return None
    return f"it needs about {megabytes(need)} more on each rank, and there is {megabytes(room)}"
