"""Under a time limit, one long search on each rank, for plain covers of equal costs."""

from typing import TYPE_CHECKING

from mpi_minsmc import tuning
from mpi_minsmc.improve.phases.phase import PricedPhase, Turn
from mpi_minsmc.improve.workspace import PricedWorkspace, Workspace

if TYPE_CHECKING:
    from mpi_minsmc.improve.regions.lasting import LastingSearch


class LastingPhase(PricedPhase):
    """A checkpoint keeps the searches' best cover but not their weights, so a resumed job starts new ones."""

    name, step = "lasting", "search"
    search: "LastingSearch | None" = None

    @classmethod
    def applies(cls, workspace: Workspace) -> bool:
        return (
            isinstance(workspace, PricedWorkspace)
            and workspace.search.can_last
            and workspace.schedule.entries <= tuning.Lasting.MOST_ENTRIES
        )

    def turn(self) -> Turn:
        overtime = sum(account.overtime for account in self.schedule.heuristics)
        is_due = self.schedule.past_default and self.account.overtime <= tuning.Lasting.SHARE * overtime
        return Turn.NOW if is_due else Turn.NOT_NOW

    def run(self, key: int) -> None:
        from mpi_minsmc.improve.regions.lasting import LastingSearch  # scipy is slow to import

        self.search = self.search or LastingSearch(self.workspace, key)
        work = max(tuning.Lasting.PHASE_WORK, tuning.Lasting.PHASE_ENTRY_WORK * self.schedule.entries)
        self.search.go_on(work)
        self.effort.work += work
