"""From a path to an instance: the table of formats."""

from mpi_minsmc.errors import InputError
from mpi_minsmc.formats import orlib
from mpi_minsmc.formats.options import ReadOptions
from mpi_minsmc.formats.text import Text
from mpi_minsmc.instance.source import Source

READERS = {"scp": orlib.read_scp, "rail": orlib.read_rail}


def open_source(path: str, options: ReadOptions) -> Source:
    """The instance in a file."""
    text = Text(path, options.encoding)
    if options.format:
        return READERS[options.format](text, options)
    misfits = {name: orlib.misfit(text, name) for name in READERS}
    fitting = [name for name, cause in misfits.items() if cause is None]
    if len(fitting) != 1:
        raise InputError(f"{path}: cannot tell the format ({misfits}); use --format")
    return READERS[fitting[0]](text, options)
