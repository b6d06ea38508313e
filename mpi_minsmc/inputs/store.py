"""Writing a source to an instance file."""

from mpi_minsmc.inputs.source import Divided, Source
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.storage.instance_writer import all_see_folder, check_disk, write_instance, write_points


def store(team: Team, source: Source, path: str, shards: int) -> None:
    """Every rank must call this. Writes the source as an instance file with this many shards.

    Facility location on points has no rows to divide, so it is always one file.
    """
    if (unpaired := source.unpaired) is not None:
        if team.is_root:
            check_disk(path, unpaired.point_set.nbytes)
        return write_points(team, path, unpaired.partial_header, unpaired.point_set)
    with team.signals.interruptible():
        if team.is_root and (size := source.size()) is not None:
            check_disk(path, size.entries * size.entry_bytes)
        team.barrier()
        source.prepare(team)
        header = source.header
        if isinstance(source, Divided) and not all_see_folder(team, path):
            mine = source.written_by(team, shards, writers=1)
        else:
            mine = source.shard_blocks(team, shards)
    write_instance(team, path, shards, header, mine)
