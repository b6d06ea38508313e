"""Holds every claim of a solve to brute force. `python -m tests.support.claims 20000` does so many times."""

import itertools
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

import pytest

from mpi_minsmc import InputWarning, UnreachableError, solve, verify
from tests.support import improving
from tests.support.hostile import KINDS, exact, hostile, random_request

DIGIT = Fraction(4, 10**15)  # the last digits of a float
MISS = Fraction(3, 10**14)  # with the documented tolerance of a target


def near(reported, true, scale=0):
    return abs(Fraction(reported) - true) <= MISS * max(abs(true), scale)


class Truth:
    """What brute force says of one request."""

    def __init__(self, case, request):
        self.case, self.request, self.sign = case, request, -1 if case.is_distance else 1
        self.owned, banned = set(request.get("include", ())), set(request.get("exclude", ()))
        self.subsets = [picks for picks in case.table if self.owned <= picks and not banned & picks]
        self.best = case.sums[case.everything]
        # Only the solver can say what ceiling turns distances into values.
        self.total = self.best
        if case.is_distance:
            self.total = Fraction(solve(case.problem, fraction=0, improve=0).summary["total"])
        self.scale = self.total + self.best if case.is_distance else 0

    @property
    def needs_every_entry(self):
        """All of a function that only ever rises is reached exactly, or not at all."""
        asked = self.request.keys() & {"budget", "k", "fraction"}
        return self.case.kind in ("sqrt", "log", "chance") and not asked

    def value(self, picks):
        if not self.case.is_distance:
            return self.case.sums[picks]
        return self.total + self.best - self.case.sums[picks] if picks in self.case.sums else 0

    def cost(self, picks):
        return self.case.cost(picks - self.owned)

    def meets(self, picks, miss):
        """A negative `miss` asks for so much more than the target."""
        case, request = self.case, self.request
        if "budget" in request:
            return self.cost(picks) <= Fraction(request["budget"]) * (
                1 + (Fraction(101, 10**14) if miss > 0 else 0)
            )
        if "mean_distance" in request:
            most = Fraction(request["mean_distance"]) * exact(case.weights).sum()
            return picks in case.sums and case.sums[picks] <= most * (1 + miss)
        if "k" in request or "fraction" in request:
            k = Fraction(request["k"]) if "k" in request else Fraction(str(request["fraction"])) * self.total
            return (
                self.value(picks) >= k - miss * max(abs(k), self.scale)
                or self.value(picks) == self.total >= k
            )
        if picks not in case.sums:
            return self.total == 0
        triples = zip(case.table[picks], case.table[case.everything], case.weights, strict=True)
        return all(
            self.sign * (most - score) <= max(0, miss) * abs(most)
            for score, most, weight in triples
            if weight
        )

    def solutions(self, miss):
        return [picks for picks in self.subsets if self.meets(picks, miss)]


def check(seed, kind, comm=None):
    """Raises AssertionError if a claim is false. Returns what was claimed."""
    with pytest.MonkeyPatch.context() as monkeypatch, warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", InputWarning)
        improving.tune(monkeypatch, "Effort", LEAST_WORK=2 * 10**7)
        improving.tune(monkeypatch, "Refill", LEAST_QUERIES=50)
        if seed % 3 == 0:
            improving.highs_alone(monkeypatch)
        if seed % 5 == 0:  # the rounding of a large instance
            monkeypatch.setattr("mpi_minsmc.objectives.facility.real.SMALL", 0)
        if seed % 2 == 1:
            monkeypatch.setattr("mpi_minsmc.solver.loading.FEW_PAIRS", 0)
        case = hostile(seed, kind)
        truth = Truth(case, random_request(seed, case))
        how = {
            "method": ("sample", "sweep", "greedy", "sample")[seed % 4],
            "improve": 0 if seed % 7 == 0 else None,
        }
        try:
            result = solve(case.problem, **truth.request, **how, seed=seed, full_tables=True, comm=comm)
        except UnreachableError:
            assert not truth.solutions(-DIGIT), "it is in reach"
            return "out of reach"
        _check_solution(truth, result)
        (_check_budget if "budget" in truth.request else _check_cover)(truth, result)
        _check_tables(truth, result)
        _check_verify(truth, result, seed, comm)
    return ("optimal" if result.optimal else "bounded") + " by HiGHS" * (
        result.summary["bound_by"] == "HiGHS"
    )


def _check_solution(truth, result):
    case, picks = truth.case, frozenset(result.indices.tolist())
    assert picks in truth.subsets and truth.meets(picks, MISS), "it is no solution"
    assert near(result.cost, truth.cost(picks)), "cost"
    assert near(result.value, truth.value(picks), truth.scale), "value"
    assert near(result.summary["total"], truth.total), "total"
    if case.is_distance and picks in case.sums:
        assert near(result.total_distance, case.sums[picks]), "total distance"
        assert near(result.mean_distance, case.sums[picks] / exact(case.weights).sum()), "mean distance"
        assert near(result.largest_distance, max(case.table[picks][case.weights > 0])), "largest distance"


def _check_cover(truth, result):
    # An exact tie counts. So does a miss in the last digit, where the run says that it has a tolerance.
    is_tolerant = "tolerance" in result.summary and not truth.scale and not truth.needs_every_entry
    rivals = truth.solutions(DIGIT if is_tolerant else -DIGIT) + truth.solutions(0) * (
        result.summary["unit"] == 1
    )
    if not rivals:
        return
    optimum, within = min(map(truth.cost, rivals)), Fraction(result.summary.get("optimal_within", 0))
    assert Fraction(result.lower_bound) <= optimum * (1 + DIGIT), "lower bound"
    assert not result.optimal or Fraction(result.cost) <= optimum * (1 + within + DIGIT), "optimal"
    assert Fraction(result.cost) <= optimum * Fraction(result.summary["promised_ratio"]) * (1 + DIGIT), (
        "promise"
    )


def _check_budget(truth, result):
    case, picks, rivals = truth.case, frozenset(result.indices.tolist()), truth.solutions(0)
    best, within = max(rivals, key=truth.value), Fraction(result.summary.get("optimal_within", 0))
    most, value, blur = truth.value(best), truth.value(picks), DIGIT * truth.scale
    assert Fraction(result.upper_bound) >= most - DIGIT * abs(most) - blur, "upper bound"
    if truth.value(frozenset()) >= 0:
        assert most <= value * Fraction(result.summary["promised_ratio"]) + blur or value == 0, "promise"
    if result.mean_distance_bound is None:
        assert not result.optimal or most <= value + (within + DIGIT * bool(within)) * abs(value) + blur, (
            "optimal"
        )
    else:
        least = min(case.sums[each] for each in [*rivals, picks] if each in case.sums)
        assert Fraction(result.summary["total_distance_bound"]) <= least * (1 + DIGIT), "distance bound"
        assert not result.optimal or case.sums[picks] <= least * (1 + within + DIGIT), "optimal"


def _check_tables(truth, result):
    """A difference of two sums is held to ten digits, or to the last digits of the items in it."""
    case, table, picks = truth.case, result.pick_table, result.indices.tolist()
    order = [pick for _, pick in sorted(zip(table["rank"], picks, strict=True))]
    for pick, adds, only in zip(picks, table["adds"], table["only_value"], strict=True):
        for reported, others in ((adds, order[: order.index(pick)]), (only, set(picks) - {pick})):
            without, both = frozenset(others), frozenset([*others, pick])
            if without in case.sums:
                changed = (case.table[both] != case.table[without]) * exact(case.weights)
                true, scale = (
                    truth.sign * (case.sums[both] - case.sums[without]),
                    changed @ abs(case.table[both]),
                )
                assert abs(Fraction(reported) - true) <= true / 10**10 + MISS * scale, "what a pick adds"
    if picks and (
        column := next(
            (name for name in ("distance", "similarity", "score") if name in result.item_table), ""
        )
    ):
        assert all(map(near, result.item_table[column], case.table[frozenset(picks)])), column


def _check_verify(truth, result, seed, comm):
    verdict = verify(truth.case.problem, result, comm=comm)
    assert verdict, verdict["problems"]
    picks = truth.subsets[seed % len(truth.subsets)]
    found = verify(truth.case.problem, sorted(picks), **truth.request, comm=comm)
    assert near(found["value"], truth.value(picks), truth.scale), "verify's value"
    assert truth.meets(picks, -DIGIT) <= found["verified"] <= truth.meets(picks, MISS), "verify's verdict"


def _outcome(number):
    seed, kind = number // len(KINDS), KINDS[number % len(KINDS)]
    try:
        return check(seed, kind)
    except Exception as error:
        print(f"check({seed}, {kind!r}): {type(error).__name__}: {error}", flush=True)
        return "FAILED"


if __name__ == "__main__":
    count, first = map(int, itertools.islice([*sys.argv[1:], 0], 2))
    with ProcessPoolExecutor() as pool:
        outcomes = Counter(pool.map(_outcome, range(first, first + count), chunksize=len(KINDS)))
    print(dict(outcomes))
    sys.exit("FAILED" in outcomes)
