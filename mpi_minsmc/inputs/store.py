"""Writing a source to an instance file."""

from mpi_minsmc.inputs.source import Divided, Source
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.storage.instance_writer import all_see_folder, check_disk, write_instance


def store(team: Team, source: Source, path: str, shards: int) -> None:
    """Every rank must call this. Writes the source as an instance file with this many shards."""
    with team.signals.interruptible():
        if team.is_root and (size := source.size()) is not None:
            check_disk(path, size)
        team.barrier()
        source.prepare(team)
        header = source.header
        if isinstance(source, Divided) and not all_see_folder(team, path):
            mine = source.written_by(team, shards, writers=1)
        else:
            mine = source.shard_blocks(team, shards)
    write_instance(team, path, shards, header, mine)
