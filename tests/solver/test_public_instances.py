"""Against published optima."""

import csv

import numpy as np

from mpi_minsmc import Problem, solve


def test_weighted_or_library_files(benchmark_data):
    with open(benchmark_data / "best_known.tsv") as file:
        rows = [
            row
            for row in csv.DictReader(file, delimiter="\t")
            if row["file"].startswith(("orlib/scp4", "rail"))
        ]
    ratios = []
    for row in rows:
        problem = Problem.from_file(benchmark_data / row["file"])
        sample, greedy = (solve(problem, method=method, improve=0) for method in ("sample", "greedy"))
        assert sample.lower_bound <= float(row["cost"]) <= min(sample.cost, greedy.cost)
        ratios.append(sample.cost / greedy.cost)
    assert len(ratios) == 12
    assert np.mean(ratios) < 1.03


def test_the_default_effort_proves_scp41(benchmark_data):
    result = solve(Problem.from_file(benchmark_data / "orlib/scp41.txt"))
    assert (result.cost, result.optimal) == (429, True)
