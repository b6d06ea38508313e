"""A user's function in whole numbers."""

from mpi_minsmc.objectives.oracle.source import calls_of
from mpi_minsmc.objectives.scaling.exact import Scaling


class OracleScaling(Scaling):
    def whole_target(self, total: int) -> int:
        """The total is rounded down and k up, which must not put k out of reach."""
        target, whole = self.scope.target, super().whole_target(total)
        is_reachable = target is not None and target.k is not None and target.k <= calls_of(self.source).full
        return min(whole, total) if is_reachable else whole

    def upper_bound(self, bound: int, total: int) -> float:
        calls = calls_of(self.source)
        return min(self.to_user(bound + bool(calls.tolerance)), calls.full or self.user_total(total))
