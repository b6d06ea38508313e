"""A run's summary, for a person."""

from mpi_minsmc.algorithm.methods import METHODS
from mpi_minsmc.goals.question import Rows
from mpi_minsmc.goals.registry import question_of
from mpi_minsmc.instance.units import counted, shown
from mpi_minsmc.storage.run_file import Record
from mpi_minsmc.storage.summary import Reach
from mpi_minsmc.terminal import table


def describe_run(record: Record) -> list[str]:
    summary = record.summary
    size = counted(summary.elements, "element")
    if summary.items:
        size += f", {counted(summary.items, 'item')}"
    return [f"{summary.input}: {summary.description}; {size}", *table(run_rows(record))]


def run_rows(record: Record) -> Rows:
    s, question = record.summary, question_of(record.settings)
    owned = f", of which {s.included:,} owned already and not paid for" if s.included else ""
    if s.cost_of_included:
        owned += f" (they would cost {shown(s.cost_of_included)})"
    round_bound = f" (the paper's bound: {s.round_bound:.2g})" if s.round_bound else ""
    method = METHODS[s.method]
    epsilon = "" if method.one_at_a_time else f", epsilon {s.epsilon:g}, seed {s.seed}"
    chance = f", with probability {1 - method.risk * s.epsilon:g}" if method.risk else ""
    stages = f"load {s.seconds.load:.2f}, solve {s.seconds.solve:.2f}, improve {s.seconds.improve:.2f}"
    *standing, bound = question.rows(s)
    promise = question.promise(s, chance)
    if s.distances and s.distances.among_neighbours:
        promise += " in the neighbour problem"
    if s.sampled_sites is not None:
        promise = "nothing beyond the bound, since the rounds ran on a sample of the pairs"
        if not (s.optimal or (record.multipliers is not None and record.multipliers.any())):
            bound = bound[0], "none has been proved; a long enough --improve SECONDS gives one"
    rows = [
        *standing,
        ("size", counted(s.size, "element") + owned),
        bound,
        ("promised", f"{promise} ({s.method}{epsilon})"),
        ("rounds", f"{s.adaptive_rounds:,} adaptive{round_bound}; {s.oracle_queries:,} queries"),
        ("time", f"{s.seconds.total:.2f} s on {counted(s.ranks, 'rank')}: {stages}"),
    ]
    if s.reach:
        rows.insert(2, ("reach", _reach(s.reach)))
    elif s.uncovered:
        rows.insert(2, ("uncovered", f"{s.uncovered:,} of {counted(s.items, 'item')}"))
    if s.state != "finished":
        where = "while improving the cover" if s.state == "improving" else "in the adaptive rounds"
        rows.insert(0, ("unfinished", f"{where}; the same command with --resume goes on from here"))
    return rows


def _reach(reach: Reach) -> str:
    doubt = "" if reach.agrees else "; the value above flatters it, so give a larger --samples"
    if reach.meets_target is False:
        doubt = "; that is short of the target, and further seeds did not get there"
    return (
        f"{reach.estimate:,.1f} on fresh samples (95% interval {reach.low:,.1f} to {reach.high:,.1f}){doubt}"
    )
