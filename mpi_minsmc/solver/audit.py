"""Checks the seeds on fresh samples, and adds seeds until those samples confirm the target."""

import math
from dataclasses import replace

import numpy as np

from mpi_minsmc._random import subkey
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.goals.goal import Goal
from mpi_minsmc.goals.solution import Solution
from mpi_minsmc.improve.complete import by_greedy
from mpi_minsmc.inputs.influence import FIRST_SAMPLES, InfluenceSource
from mpi_minsmc.instance.units import counted
from mpi_minsmc.objectives.protocol import Objective
from mpi_minsmc.solver.state import SolveState
from mpi_minsmc.storage.summary import Reach

MOST_OTHER_SAMPLES = 20  # the most new samples to pick from, once the seeds cover all they can of the first


def audit(source: InfluenceSource, state: SolveState, cover: Solution) -> Reach | None:
    """Every rank must call this. Returns the seeds' reach on fresh samples, or None after a signal."""
    seeds = np.concatenate([state.scope.included, cover.picks])
    reach = source.audit(state.job.team, seeds, cover.value)
    if reach is None:
        return None
    state.job.progress.say(
        f"{counted(len(seeds), 'seed')} reach {reach.training:,.1f} on the {source.samples:,} sampled sets, "
        f"and {reach.estimate:,.1f} on fresh ones"
    )
    return reach


def meets(state: SolveState, reach: Reach) -> bool:
    return reach.estimate >= _wanted(state) * (1 - 1e-12)


def _wanted(state: SolveState) -> float:
    """Returns the reach that the user asked for. The goal's target is rounded up to whole sampled sets."""
    request, objective = state.job.request, state.objective
    if request.fraction is not None:
        return float(request.fraction * objective.header.elements.count)
    return float(objective.scaling.to_user(state.goal.target) if request.k is None else request.k)


def topped_up(
    source: InfluenceSource, state: SolveState, cover: Solution, reach: Reach
) -> tuple[Solution, Reach] | None:
    """Every rank must call this. Returns the cover with more seeds, or None if a signal has cut it short.

    The fresh samples only say when to stop, and never choose a seed.
    """
    goal, others = state.goal, 0
    while not meets(state, reach) and others < MOST_OTHER_SAMPLES:
        objective = state.run.objective
        if cover.value == goal.reachable:
            objective, others = _other_sample(source, state, others), others + 1
        added = _seeds_for(objective, goal, cover.picks, _wanted(state) - reach.estimate)
        if len(added):
            cover = goal.solution(state.objective, np.concatenate([cover.picks, added]))
            if (found := audit(source, state, cover)) is None:
                return None
            reach = found
    return cover, reach


def _other_sample(source: InfluenceSource, state: SolveState, number: int) -> Objective:
    size = max(source.samples, min(FIRST_SAMPLES, source.most_samples(ranks=1)))
    other, team = source.resampled(subkey(state.run.settings.seed, number), size), state.job.team
    return state.family.function(team, other, other.load(team))


def _seeds_for(objective: Objective, goal: Goal, picks: Int32s, missing: float) -> Int32s:
    """Returns seeds that add `missing` reach to the picks on this sample, or as much as can be added."""
    most = objective.value_of(np.concatenate([goal.included, goal.allowed]))
    target = min(most, goal.value_with(objective, picks) + math.ceil(missing / objective.header.unit))
    goal = replace(goal, target=target, reachable=most)
    return by_greedy(objective, goal, objective.local(picks), lambda _: None)[len(picks) :]
