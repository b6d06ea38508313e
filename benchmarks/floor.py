"""The time of one pass over an instance's entries: the gains of all elements, in storage order."""

import json
import sys
from time import perf_counter

import numpy as np

from mpi_minsmc.inputs.source import Stored
from mpi_minsmc.objectives.coverage.function import Coverage
from mpi_minsmc.parallel.launch import world
from mpi_minsmc.parallel.team import Team
from mpi_minsmc.storage.instance_reader import open_instance

if __name__ == "__main__":
    team, source = Team(world()), Stored(open_instance(sys.argv[1]))
    coverage = Coverage(team, source, source.load(team))
    everyone, times = np.arange(len(coverage.ids), dtype=np.int32), []
    for _ in range(5):
        team.barrier()
        start = perf_counter()
        coverage.levels.gains(coverage.rows, everyone)
        team.barrier()
        times.append(perf_counter() - start)
    if team.is_root:
        print(json.dumps({"solve": float(np.median(times))}))
