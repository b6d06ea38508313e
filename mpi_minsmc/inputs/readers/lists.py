"""Lists of names, such as the elements to include, or a solution."""

from mpi_minsmc.inputs.readers.text import side_text


def read_names(path: str, encoding: str | None = None) -> list[tuple[int, str]]:
    """Returns the line number and the name of each line that is not blank."""
    lines = enumerate(side_text(path, encoding).lines(), start=1)
    return [(number, name) for number, line in lines if (name := line.strip())]
