"""One file, read by one rank."""

from dataclasses import replace

from mpi_minsmc.inputs.readers.registry import read_input
from mpi_minsmc.parallel.team import Team


def open_source(path, options):
    return read_input(Team(), [path], options)


def read_graph(path, options):
    return open_source(path, replace(options, objective="influence"))
