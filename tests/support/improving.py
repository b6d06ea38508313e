"""Settings under which tiny instances go through everything that large ones do."""

from mpi_minsmc import tuning
from mpi_minsmc.improve import scheduler
from mpi_minsmc.improve.phases.bound import BoundPhase
from mpi_minsmc.improve.phases.phase import Turn
from mpi_minsmc.improve.phases.proof import GlancePhase
from mpi_minsmc.improve.phases.rounding import RoundingPhase
from mpi_minsmc.improve.phases.search import SearchPhase


def tune(monkeypatch, group, **values):
    for name, value in values.items():
        monkeypatch.setattr(getattr(tuning, group), name, value)


def brief(monkeypatch):
    """An effort that just has room for a bound, a rounding and a search."""
    without_highs(monkeypatch)
    tune(monkeypatch, "Effort", LEAST_WORK=2 * 10**7)
    tune(monkeypatch, "Rounding", STEPS=30, SHARE=1)
    tune(monkeypatch, "Refill", LEAST_QUERIES=50)


def many_regions(monkeypatch):
    tune(monkeypatch, "Regions", LEAST_SIZE=2, USUAL_SIZE=8, USUAL_COUPLED_SIZE=8, CELL_SIZE=4)
    tune(
        monkeypatch,
        "Regions",
        MOST_CUT=1,
        MOSTLY_ONE=1,
        TANGLED=1,
        LEAST_PICKS=0.25,
        LEAST_COUPLED_PICKS=0.25,
    )
    tune(monkeypatch, "Search", WHOLE_CORE=0)


def without(monkeypatch, *phases):
    for phase in phases:
        monkeypatch.setattr(phase, "turn", lambda _: Turn.NOT_NOW)


def without_rounding(monkeypatch):
    """It would leave the searches little to find."""
    without(monkeypatch, RoundingPhase)


def without_search(monkeypatch):
    without(monkeypatch, SearchPhase, GlancePhase)


def phases_seen(monkeypatch):
    """A list that gets the name of every phase that is begun."""
    seen = []

    def run(self, phase, plain=scheduler.Scheduler._run):
        seen.append(phase.name)
        plain(self, phase)

    monkeypatch.setattr(scheduler.Scheduler, "_run", run)
    return seen


def without_highs(monkeypatch):
    """It would leave the other phases nothing to do."""
    tune(monkeypatch, "Exact", MOST_ELEMENTS=0)


def highs_alone(monkeypatch):
    """No phases but the dual's first steps and those of HiGHS, so that it has the optimum to find."""

    def turn(self):
        return Turn.NOW if self.workspace.prices.steps < tuning.Bound.LEAST_STEPS else Turn.NOT_NOW

    monkeypatch.setattr(BoundPhase, "turn", turn)
    without(monkeypatch, RoundingPhase, SearchPhase, GlancePhase)
