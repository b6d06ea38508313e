"""The tally of a user's function, which takes two queries a pick. The ranks share them."""

import numpy as np

from mpi_minsmc.objectives.oracle.function import OracleObjective
from mpi_minsmc.objectives.tally import Tally, Wanted


def tally(objective: OracleObjective, wanted: Wanted) -> Tally:
    team, calls, picks = objective.team, objective.calls, wanted.picks.tolist()
    if wanted.most_items is not None and 2 * len(picks) > wanted.queries:
        return Tally()
    places = team.scatter(np.arange(len(picks))).tolist()
    values, without = team.allgather(
        np.array([calls.value_in_loop(picks[: at + 1]) for at in places], np.float64),
        np.array([calls.value_in_loop(picks[:at] + picks[at + 1 :]) for at in places], np.float64),
    )
    return Tally(
        picks={
            "rank": np.arange(1, len(picks) + 1, dtype=np.int32),
            "adds": np.maximum(0, np.diff(values, prepend=calls.empty)),
            "value": values,
            "only_value": np.maximum(0, values[-1:] - without),
        }
    )
