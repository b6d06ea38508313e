"""What each rank will need, before anything is loaded."""

import math

from mpi_minsmc.errors import InputError
from mpi_minsmc.instance.header import Header
from mpi_minsmc.instance.units import counted, megabytes
from mpi_minsmc.parallel.memory import room_per_rank
from mpi_minsmc.parallel.team import Team

ELEMENT_BYTES = 56  # id, cost and offset; its place in the buckets, its gain and their temporaries
WORKSPACE = 48 * 2**20  # a pool or a core, with its index and its copies in transit


def needs(header: Header, entries: int, has_amounts: bool) -> tuple[int, int]:
    """In bytes: what the ranks divide among them, and what each one holds whatever their number."""
    entry_bytes = 2 if header.dense else 8 if has_amounts else 4
    plain = header.objective == "coverage" and header.demands is None
    item_bytes = (20 if plain else 40) + (0 if header.weights is None else 8)  # levels and multipliers
    elements, items = header.elements.count, header.items.count
    return entries * entry_bytes + elements * ELEMENT_BYTES, items * item_bytes + elements + min(
        WORKSPACE, 200 * entries
    )


def check_fit(team: Team, name: str, header: Header, entries: int, has_amounts: bool) -> str:
    """Collective. Raises InputError if the instance cannot fit, and else says what it will take."""
    divided, repeated = needs(header, entries, has_amounts)
    need, room = divided / team.size + repeated, room_per_rank(team)
    if need <= room:
        return f"each rank needs about {megabytes(need)} of the {megabytes(room)} that it has"
    if room > repeated:
        ranks = math.ceil(divided / (room - repeated))
        cure = f"{ranks:,} ranks with as much each would do, which takes more nodes or more memory"
    else:
        cure = f"no number of ranks would do with less than {megabytes(repeated)} each"
    if header.dense:
        cure += "; or keep only the nearest points with --neighbours 50"
    raise InputError(
        f"{name}: too large: {header.elements.count:,} elements with {entries:,} entries need about "
        f"{megabytes(need)} a rank on {counted(team.size, 'rank')}, and there is {megabytes(room)}; {cure}"
    )
