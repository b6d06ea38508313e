"""Checks that an instance fits in memory before it is loaded, and that improving does before it starts."""

import math

from mpi_minsmc.errors import InputError
from mpi_minsmc.instance.header import Size
from mpi_minsmc.instance.point_set import PointSet
from mpi_minsmc.instance.units import counted, megabytes
from mpi_minsmc.objectives.family import Family
from mpi_minsmc.objectives.protocol import Objective
from mpi_minsmc.objectives.registry import family_of
from mpi_minsmc.parallel.memory import room_per_rank
from mpi_minsmc.parallel.team import Team


def check_fit(team: Team, name: str, size: Size, refuse: bool, has_points: bool = False) -> str:
    """Every rank must call this. Describes the memory needed. If `refuse`, a lack raises InputError."""
    advice = "; the methods sample and sweep need no matrix of the points' pairs" if has_points else ""
    what = f"{size.header.elements.count:,} elements with {size.entries:,} entries"
    return _checked(team, name, what, family_of(size.header.objective, name).memory(size), refuse, advice)


def check_points_fit(team: Team, name: str, point_set: PointSet, refuse: bool) -> str:
    """Every rank must call this. It is `check_fit` for points that are solved with no matrix."""
    return _checked(
        team, name, f"{point_set.coordinates.points.shape[0]:,} points", point_set.memory(), refuse, ""
    )


def _checked(team: Team, name: str, what: str, memory: tuple[int, int], refuse: bool, advice: str) -> str:
    divided, repeated = memory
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
    raise InputError(
        f"{name}: too large: {what} need "
        f"about {megabytes(need)} a rank on {counted(team.size, 'rank')}, "
        f"and there is {megabytes(room)}; {cure}{advice}. --no-memory-check tries all the same"
    )


def no_room_to_improve(family: Family, objective: Objective) -> str | None:
    """Every rank must call this. Returns why improving would not fit in the remaining memory, or None."""
    team = objective.team
    divided, repeated = family.improving_memory(objective.header, objective.entries, team.size)
    need, room = divided / team.size + repeated, room_per_rank(team)
    if need <= room:
        return None
    return f"it needs about {megabytes(need)} more on each rank, and there is {megabytes(room)}"
