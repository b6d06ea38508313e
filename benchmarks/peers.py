"""Other solvers, one run a process: `python -m benchmarks.peers NAME ARGUMENTS` prints a line of JSON."""

import json
import re
import sys
from pathlib import Path
from time import perf_counter
from typing import Any

Figures = dict[str, Any]


def ortools(path: str, heuristic: str) -> Figures:
    """OR-Tools' set_cover: one of its heuristics, then its steepest descent."""
    from ortools.set_cover.python import set_cover

    start = perf_counter()
    model = set_cover.read_orlib_rail(path)
    model.create_sparse_row_view()
    state = set_cover.SetCoverInvariant(model)
    read = perf_counter()
    generators = {
        "greedy": set_cover.GreedySolutionGenerator,
        "degree": set_cover.LazyElementDegreeSolutionGenerator,
    }
    generators[heuristic](state).next_solution()
    built, first_cost = perf_counter(), state.cost()
    set_cover.SteepestSearch(state).next_solution()
    times = {"read": read - start, "solve": built - read, "steepest": perf_counter() - built}
    return times | {"first_cost": first_cost, "cost": state.cost()}


def pycft(path: str, seconds: str) -> Figures:
    """The heuristic of Caprara, Fischetti and Toth."""
    from pycft import SetCoverSolver

    solver = SetCoverSolver()
    for line in Path(path).read_text().splitlines()[1:]:
        cost, _, *items = line.split()
        solver.add_set([int(item) - 1 for item in items], cost=float(cost))
    start = perf_counter()
    solver.solve(time_limit=float(seconds), verbose=0)
    return {
        "solve": perf_counter() - start,
        "cost": solver.get_cost(),
        "lower_bound": solver.get_lower_bound(),
    }


def pdlp(path: str, threads: str) -> Figures:
    """OR-Tools' first-order LP solver, on the relaxation of a set cover, to a relative error of 1e-4."""
    import numpy as np
    from ortools.pdlp import solvers_pb2
    from ortools.pdlp.python import pdlp as solver
    from scipy import sparse

    arrays = np.load(path)
    amounts, costs = (
        sparse.csc_matrix((np.ones(len(arrays["items"])), arrays["items"], arrays["offsets"])),
        arrays["costs"],
    )
    lp = solver.QuadraticProgram()
    lp.objective_vector, lp.constraint_matrix = costs, amounts
    lp.constraint_lower_bounds = np.ones(amounts.shape[0])
    lp.constraint_upper_bounds = np.full(amounts.shape[0], np.inf)
    lp.variable_lower_bounds, lp.variable_upper_bounds = np.zeros(len(costs)), np.ones(len(costs))
    settings = solvers_pb2.PrimalDualHybridGradientParams(num_threads=int(threads))
    criteria = settings.termination_criteria.simple_optimality_criteria
    criteria.eps_optimal_relative = criteria.eps_optimal_absolute = 1e-4
    start = perf_counter()
    prices = np.maximum(0, solver.primal_dual_hybrid_gradient(lp, settings).dual_solution)
    seconds = perf_counter() - start
    return {"solve": seconds, "lower_bound": prices.sum() + np.minimum(0, costs - amounts.T @ prices).sum()}


def standardised(path: str) -> Any:
    import numpy as np

    points = np.loadtxt(path, delimiter=",", skiprows=1)
    return (points - points.mean(axis=0)) / points.std(axis=0)


def apricot(path: str, picks: str) -> Figures:
    """Its "euclidean" is the squared distance. A small fit comes first, so that Numba has started."""
    from apricot import FacilityLocationSelection

    points = standardised(path)
    FacilityLocationSelection(2, metric="euclidean", optimizer="lazy").fit(points[:50])
    start = perf_counter()
    selection = FacilityLocationSelection(int(picks), metric="euclidean", optimizer="lazy").fit(points)
    return {
        "solve": perf_counter() - start,
        "picks": selection.ranking.tolist(),
        "value": selection.gains.sum(),
    }


def apricot_features(path: str, picks: str) -> Figures:
    """It compiles in every fit. So the time of one that has next to nothing to do is taken off."""
    import numpy as np
    from apricot import FeatureBasedSelection
    from scipy import sparse

    table, seconds = sparse.load_npz(path) if path.endswith(".npz") else np.load(path), []
    for rows, count in ((table[:9], 2), (table[:9], 2), (table, int(picks))):
        start = perf_counter()
        selection = FeatureBasedSelection(count).fit(rows)
        seconds.append(perf_counter() - start)
    return {"solve": max(0.01, seconds[2] - seconds[1]), "picks": selection.ranking.tolist()}


def faiss(path: str, neighbours: str) -> Figures:
    """Its exact search by cosine, on two threads."""
    import faiss as library
    import numpy as np

    library.omp_set_num_threads(2)
    points = np.load(path)
    library.normalize_L2(points)
    index = library.IndexFlatIP(points.shape[1])
    index.add(points)
    start = perf_counter()
    index.search(points, int(neighbours) + 1)
    return {"solve": perf_counter() - start}


def fasterpam(path: str, picks: str) -> Figures:
    """The kmedoids package, on two threads. Its seconds include the matrix."""
    import kmedoids
    import numpy as np
    from scipy.spatial.distance import cdist

    points, start = np.load(path), perf_counter()
    found = kmedoids.fasterpam(cdist(points, points), int(picks), random_state=0, n_cpu=2)
    return {"solve": perf_counter() - start, "picks": found.medoids.tolist()}


def fasterpam_by_people(path: str, picks: str) -> Figures:
    """It takes no weights, so a place's distances are multiplied by its people. The best of ten starts."""
    import kmedoids
    import numpy as np
    from sklearn.metrics.pairwise import haversine_distances

    places = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(-3, -2, -1), quotechar='"')
    matrix = haversine_distances(np.radians(places[:, :2])) * 6371.0088 * places[:, 2:] / places[:, 2].sum()
    starts = (
        kmedoids.fasterpam(each, int(picks), random_state=seed, n_cpu=1).medoids
        for seed in range(10)
        for each in (matrix, np.ascontiguousarray(matrix.T))  # whichever way round it reads the matrix
    )
    return {"mean_distance": min(matrix[:, medoids].min(axis=1).sum() for medoids in starts)}


def k_means(path: str, picks: str) -> Figures:
    """The points nearest to the centres of faiss's k-means, on two threads and trained on all points."""
    import faiss as library
    import numpy as np

    library.omp_set_num_threads(2)
    points, start = np.load(path), perf_counter()
    means = library.Kmeans(points.shape[1], int(picks), niter=25, max_points_per_centroid=len(points))
    means.train(points)
    chosen = points[library.knn(means.centroids, points, 1)[1][:, 0]]
    seconds, nearest = perf_counter() - start, library.knn(points, chosen, 1)[1][:, 0]
    return {
        "solve": seconds,
        "mean_distance": np.linalg.norm(points - chosen[nearest], axis=1).mean(dtype=float),
    }


def blocked_products(path: str, radius: str) -> Figures:
    """The pairs within a cosine distance, by float32 products in blocks, on two threads."""
    from concurrent.futures import ThreadPoolExecutor

    import numpy as np
    from scipy import sparse
    from sklearn.preprocessing import normalize
    from threadpoolctl import threadpool_limits

    is_sparse = path.endswith(".npz")
    rows, start = sparse.load_npz(path) if is_sparse else np.load(path), perf_counter()
    rows, least, step = normalize(rows).astype(np.float32), 1 - float(radius), 64 if is_sparse else 1024
    columns = rows.T.tocsr() if is_sparse else rows.T

    def pairs(first: int) -> int:
        products = rows[first : first + step] @ columns
        return len(np.flatnonzero((products.data if is_sparse else products) >= least))

    with threadpool_limits(1), ThreadPoolExecutor(2) as pool:
        count = sum(pool.map(pairs, range(0, rows.shape[0], step)))
    return {"solve": perf_counter() - start, "pairs": count}


def submodlib(path: str, picks: str) -> Figures:
    """It has its own similarity, exp(-distance / columns), so its value is not comparable."""
    from submodlib import FacilityLocationFunction

    points = standardised(path)
    start = perf_counter()
    function = FacilityLocationFunction(n=len(points), mode="dense", data=points, metric="euclidean")
    chosen = function.maximize(int(picks), optimizer="LazyGreedy", show_progress=False)
    return {"solve": perf_counter() - start, "picks": [int(v) for v, _ in chosen]}


def peak_mb() -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


if __name__ == "__main__":
    peers = ortools, pycft, pdlp, apricot, apricot_features, faiss, submodlib
    peers += fasterpam, fasterpam_by_people, k_means, blocked_products
    peer = {function.__name__: function for function in peers}[sys.argv[1]]
    print("\n" + json.dumps(peer(*sys.argv[2:]) | {"all_rss": peak_mb()}))
