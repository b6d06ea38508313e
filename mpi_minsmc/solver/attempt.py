"""Solving one loaded instance: the adaptive rounds, pruning and improving."""

from dataclasses import asdict
from time import perf_counter

import numpy as np

from mpi_minsmc.algorithm.buckets import minsmc_par
from mpi_minsmc.algorithm.main import minsmc_main
from mpi_minsmc.algorithm.run import Run
from mpi_minsmc.arrays import Int32s
from mpi_minsmc.instance.units import counted, shown
from mpi_minsmc.objectives.coverage import Coverage
from mpi_minsmc.refine.goal import Best, cost_of, safe_bound
from mpi_minsmc.refine.improve import improve
from mpi_minsmc.refine.pace import Pace
from mpi_minsmc.refine.prune import prune
from mpi_minsmc.solver.checkpoint import check_same, restore_best, restore_position
from mpi_minsmc.solver.context import Context, Standing
from mpi_minsmc.solver.loading import Instance
from mpi_minsmc.solver.reach import Reach, Sampling
from mpi_minsmc.solver.recording import record_of
from mpi_minsmc.solver.request import set_goal, uncoverable
from mpi_minsmc.solver.stopping import DUE, LATE, SIGNALLED
from mpi_minsmc.storage.run_file import Record, write_run

REFRESH = 0.1  # seconds between progress reports


class _Halt(Exception):
    """Raised on all ranks at the same point."""


class Attempt:
    def __init__(
        self, context: Context, instance: Instance, sampling: Sampling | None, samples: int | None
    ) -> None:
        self.context, self.sampling, self.objective = context, sampling, instance.objective
        self.team, request = self.objective.team, context.request
        names = self.objective.header.elements
        included, excluded = self.team.announce(request.constraints(names) if self.team.is_root else None)
        self.goal = goal = set_goal(instance, request, included, excluded)
        if (
            isinstance(self.objective, Coverage)
            and instance.total < self.objective.demanded
            and not len(excluded)
        ):
            context.listener.say(f"note: {uncoverable(instance, np.concatenate([goal.owned, goal.allowed]))}")
        self.run = Run(self.objective, goal.target, instance.total, request.settings, self._after_round)
        self.standing = Standing(instance, samples, included, excluded, goal, self.run)
        self._first_mark: int | None = None  # the round at which this job's first position lies
        self._kept_mark: int | None = None
        self._reported = 0.0
        self._catching_up = False  # while so, the run file has a better cover than this job, and must be kept

    def check_resumable(self, path: str, earlier: Record) -> None:
        check_same(path, "the instance's checksum", earlier.checksum, self.standing.instance.checksum)
        check_same(path, "--include", earlier.included, self.standing.included)
        check_same(path, "--exclude", earlier.excluded, self.standing.excluded)

    def solve(self, earlier: Record | None) -> Record | None:
        """The finished or stopped run, or None if an influence problem needs a larger sample."""
        stopwatch, standing = self.context.stopwatch, self.standing
        self.context.timekeeper.start()
        self._catching_up = earlier is not None and earlier.state == "improving"
        try:
            with stopwatch.timing("solve"):
                self._rounds(earlier)
                best = self._pruned()
            picks, reach = best.picks, self._audit(best.picks)
            if reach and not reach.agrees and self.sampling and self.sampling.next_size(reach.samples):
                return None
            standing.best = best
            self._improve(best, earlier)
        except _Halt:
            return self._keep(finished=False)
        if reach is not None:
            improved = reach if best.picks is picks else self._audit(best.picks)
            if improved is not None and (improved.agrees or not reach.agrees):
                reach = improved
            else:  # the search has only fitted the sample
                best.picks, best.cost = picks, cost_of(self.objective, picks)
            standing.facts["reach"] = asdict(reach)
        return self._keep(finished=True)

    def _rounds(self, earlier: Record | None) -> None:
        if earlier is not None and earlier.checkpoint:
            queue, parameters = restore_position(self.run, earlier, self.goal.owned)
            self.context.listener.say(f"resuming after {counted(self.run.log.count, 'round')}")
            minsmc_par(self.run, queue, parameters)
        else:
            self.objective.reset(self.goal.owned)
            minsmc_main(self.run, self.goal.allowed, self.goal.owned)

    def _pruned(self) -> Best:
        run, goal, picks = self.run, self.goal, self.run.picked()
        if run.settings.method != "paper":
            slack = self.objective.value - goal.target
            picks = prune(self.objective, picks, goal.owned, goal.target, slack, run.settings.pool_entries)
        best = Best(picks, cost_of(self.objective, picks), safe_bound(run.lower_bound, goal))
        self.standing.facts |= {
            "cost_after_rounds": run.cost,
            "pruned": run.size - len(picks),
            "cost_after_pruning": best.cost,
        }
        return best

    def _improve(self, best: Best, earlier: Record | None) -> None:
        seconds, settings = self.context.request.improve, self.run.settings
        if seconds == 0 or (seconds is None and settings.method == "paper"):
            return
        spent = 0.0
        if seconds is not None and earlier is not None and earlier.state == "improving":
            spent = restore_best(best, earlier)  # the default effort starts again, so as to end the same
            self._catching_up = False
        queries = int(self.run.log.table["queries"].sum())
        with self.context.stopwatch.timing("improve"):
            pace = Pace(self.team, seconds, spent, self._while_improving)
            improve(self.objective, self.goal, best, pace, settings.seed, queries)

    def _audit(self, picks: Int32s) -> Reach | None:
        samples = self.standing.samples
        if self.sampling is None or samples is None:
            return None
        seeds = np.concatenate([self.standing.included, picks])
        reach = self.sampling.audit(seeds, self.objective.value_of(self.objective.own(seeds)), samples)
        self.context.listener.say(
            f"{counted(len(seeds), 'seed')} reach {reach.training:,.1f} on the {samples:,} sampled sets, "
            f"and {reach.estimate:,.1f} on fresh ones"
        )
        return reach

    def _after_round(self, run: Run) -> None:
        mark = run.position.rounds if run.position else None
        if self._first_mark is None:
            self._first_mark = mark
        if self._report_due():
            text = f"round {run.log.count:,}, {counted(run.size, 'pick')}, cost {shown(run.cost)}"
            self.context.listener.progress("rounds", max(0, 1 - run.remaining / max(1, run.target)), text)
        # The clock alone never stops a job that has nothing new to save, or it could requeue for ever.
        self._attend(advanced=mark != self._first_mark, unsaved=mark != self._kept_mark)

    def _while_improving(self, done: float) -> None:
        best = self.standing.best
        if best is not None and self._report_due():
            text = f"cost {shown(best.cost)}, lower bound {shown(best.lower_bound)}"
            self.context.listener.progress("improving", done, text)
        self._attend(advanced=True, unsaved=True)

    def _attend(self, advanced: bool, unsaved: bool) -> None:
        flags = 0 if self._catching_up else self.context.timekeeper.look()
        if flags & SIGNALLED or (flags & LATE and advanced):
            raise _Halt
        if flags & DUE and unsaved:
            self._keep(finished=False)

    def _keep(self, finished: bool) -> Record:
        record = record_of(self.context, self.standing, finished)
        if self.context.out is not None and self.team.is_root:
            write_run(self.context.out, record)
        self._kept_mark = self.run.position.rounds if self.run.position else None
        self.context.timekeeper.saved()
        self.team.exchange()  # so that no rank acts again on the flag that asked for this
        return record

    def _report_due(self) -> bool:
        due = perf_counter() > self._reported + REFRESH
        if due:
            self._reported = perf_counter()
        return due
