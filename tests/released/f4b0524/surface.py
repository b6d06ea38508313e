"""All that a program written against f4b0524 may rely on: what bb8dfbb had, and what is added here."""

from tests.released import surface as first
from tests.released.f4b0524.cases import BLOGS, FEEDS, RIVER, STATIONS
from tests.released.surface import NUMBER, SWITCH

SOURCE = first.SOURCE | {
    "--objective": (*first.SOURCE["--objective"], "features", "probable-cover"),
    "--format": (
        *first.SOURCE["--format"],
        *("mps", "json", "matrix", "sets", "cost-first", "hmetis", "steiner", "pmed", "impact", "metis"),
        "marxan",
    ),
    "--metric": (*first.SOURCE["--metric"], "distance", "shortest-path"),
    "--concave": ("sqrt", "log"),
    "--model": ("cascade", "threshold"),
    "--shares": ("shares.csv",),
    "--share": ("0.3",),
    "--list-delimiter": ("|", "tab", "space"),
    "--weight-column": ("people", "4"),
    "--demand-column": ("need", "3"),
    "--share-column": ("part", "2"),
    "--sheet": ("pairs", "2"),
    "--approximate": SWITCH,
    "--sites": ("sites.csv",),
    "--radius": ("13", "2.5"),
    "--missing-distance": ("100", "2.5"),
    "--missing-distances": ("missing.csv",),
    "--missing-distance-column": ("undetected", "4"),
}
SPELLINGS = {"--neighbors": ("8",), "--standardize": SWITCH}
GOAL = first.GOAL | {"--budget": ("10", "2.5"), "--mean-distance": ("15", "0.5")}
SOLUTION = {"--solution": ("picks.txt", "-"), "--solution-format": ("list", "pace")}
ADDED_FLAGS = {
    "solve": SOURCE | SPELLINGS | GOAL | SOLUTION | {"--start": ("picks.txt",), "--no-memory-check": SWITCH},
    "convert": SOURCE | SPELLINGS,
    "verify": SOURCE | SPELLINGS | GOAL | SOLUTION,
    "report": {
        "--out": ("page.html", "page.png", "page.pdf"),
        "--items": ("items.csv",),
        "--uncovered": ("left.csv",),
        "--full-tables": SWITCH,
        "--oracle": first.GOAL["--oracle"],
    },
}
FLAGS = {verb: flags | ADDED_FLAGS.get(verb, {}) for verb, flags in first.FLAGS.items()}
FLAGS_THAT_EXIT = first.FLAGS_THAT_EXIT
RIVALS = (("--k", "--fraction", "--budget", "--mean-distance"), ("--resume", "--overwrite"))
POSITIONALS = first.POSITIONALS | {
    "solve": ("in.txt", "part-1.csv part-2.csv", "-"),
    "convert": ("in.txt out.h5", "part-1.csv part-2.csv out.h5"),
    "verify": ("run.h5", "in.txt run.h5", "in.txt -"),
}

STATUSES = {
    f"verify {STATIONS} picks.txt --budget 4287.5": 0,
    f"verify {STATIONS} picks.txt --budget 4287": 1,
    "verify rounds_real.run.h5": 1,
    "verify feeds.h5 budget.run.h5": 2,  # a run of another instance
    "verify river.run.h5": 2,  # without --oracle
    "hauls.h5 --mean-distance 0.1": 3,
    "reserve.h5 --budget 700 --out rounds_budget.run.h5 --resume": 2,  # with another budget
    "reserve.h5 --budget 600 --walltime 0": 75,
}

SUMMARY = first.SUMMARY | {"bound_by": str, "cost_of_included": NUMBER, "uncovered": int}
SOLVE_JSON = SUMMARY | {"run_file": str}
BUDGET = {"budget": NUMBER, "upper_bound": NUMBER}
WITHIN_BUDGET = SOLVE_JSON | BUDGET | {"value_after_pruning": NUMBER}
DISTANCES = {
    "mean_distance": NUMBER,
    "total_distance": NUMBER,
    "largest_distance": NUMBER,
    "unserved": int,
    "total_weight": NUMBER,
}
DISTANCE_BOUNDS = {"mean_distance_bound": NUMBER, "total_distance_bound": NUMBER}
MEAN_TARGET = DISTANCES | {"mean_distance_target": NUMBER}
SETTINGS = first.RUN_INFO_JSON["settings"] | {
    "budget": NUMBER | None,
    "mean_distance": NUMBER | None,
    "divide_above": int | None,
    "most_slices": int,
}
LIST_VERDICT = first.VERIFY_JSON | {"unchecked_bound": NUMBER | None}
RUN_VERDICT = LIST_VERDICT | {"by_highs": bool}
JSON = {
    f"{STATIONS} --start picks.txt --out new.run.h5": SOLVE_JSON | {"cost_of_start": NUMBER},
    f"{FEEDS} --improve 0": SOLVE_JSON | {"tolerance": NUMBER},
    f"{RIVER} --budget 400 --improve 0": WITHIN_BUDGET,
    "hauls.h5 --budget 3": WITHIN_BUDGET | DISTANCES | DISTANCE_BOUNDS,
    "journeys.h5 --mean-distance 15": SOLVE_JSON | MEAN_TARGET,
    "nearest.h5 --fraction 0.5 --improve 0": SOLVE_JSON | DISTANCES | {"distance_error": NUMBER},
    f"{BLOGS} --fraction 0.4 --samples 500 --improve 0": SOLVE_JSON
    | {"reach": first.REACH | {"added": int, "meets_target": bool}},
    "info feeds.h5": first.INSTANCE_INFO_JSON
    | {"improving_bytes_divided": int, "improving_bytes_each_rank": int},
    "info new.run.h5": first.RUN_INFO_JSON | SUMMARY | {"settings": SETTINGS},
    "verify new.run.h5": RUN_VERDICT,
    "verify hauls.run.h5": RUN_VERDICT | BUDGET | DISTANCES | DISTANCE_BOUNDS,
    "verify journeys.run.h5": RUN_VERDICT | MEAN_TARGET,
    "verify data/streets.gr either.sol --k 1": LIST_VERDICT | {"as_pace": LIST_VERDICT},
}
RUN_FILE = "new.run.h5"
ROUND_COLUMNS = first.ROUND_COLUMNS

NAMES = (*first.NAMES, "InputWarning", "UncoveredWarning", "verify")
BASES = first.BASES | {"InputWarning": ("UserWarning",), "UncoveredWarning": ("InputWarning",)}
EXIT_STATUSES = first.EXIT_STATUSES
RESULT = first.RESULT | {
    "summary": SUMMARY,
    "labels": list,
    "uncovered": list,
    "pick_table": dict,
    "item_table": dict,
    "uncovered_table": dict,
    **dict.fromkeys(("upper_bound", "mean_distance_bound"), type(None)),
    **dict.fromkeys(("mean_distance", "total_distance", "largest_distance"), type(None)),
}
GOALS = "k=None, fraction=None, budget=None, mean_distance=None"
COVER = "costs=None, weights=None, demands=None, shares=None"
NAMED = "costs=None, weights=None, names=None"
SIGNATURES = first.SIGNATURES | {
    "solve": f"problem, *, {GOALS}, method='sample', epsilon=0.1, seed=0, improve=None, include=(), "
    "exclude=(), start=None, out=None, comm=None, check_memory=True, progress=False, full_tables=False",
    "verify": f"problem, solution, *, {GOALS}, include=(), exclude=(), seed=0, comm=None",
    "Result": f"{first.SIGNATURES['Result']}, upper_bound=None, mean_distance=None, total_distance=None, "
    "largest_distance=None, mean_distance_bound=None",
    "Problem.from_sets": f"sets, *, {COVER}",
    "Problem.from_matrix": f"matrix, *, {COVER}, names=None, item_names=None, divided=False",
    "Problem.dominating_set": f"edges, *, directed=False, {COVER}",
    "Problem.influence": f"{first.SIGNATURES['Problem.influence']}, model='cascade'",
    "Problem.from_points": f"points, *, metric='euclidean', neighbours=None, standardise=False, {COVER}, "
    "names=None, sites=None, radius=None, item_names=None, approximate=False",
    "Problem.from_neighbours": f"indices, distances, *, missing_distance=None, {NAMED}",
    "Problem.from_distances": f"matrix, *, radius=None, missing_distance=None, {COVER}, names=None, "
    "item_names=None",
    "Problem.from_features": f"table, *, concave='sqrt', {NAMED}",
    "Problem.from_probabilities": f"matrix, *, {NAMED}, item_names=None",
    "Problem.from_function": "f, elements, *, costs=None, resolution=None",
}

# The columns of a result's tables, and of those that `report` exports.
PICKS = "pick element cost included rank adds value_so_far cost_so_far only_value"
PICKS_OF_ITEMS = f"{PICKS} only_items first_only_item"
SERVING = f"{PICKS_OF_ITEMS} serves served_weight"
SERVING_AT = f"{SERVING} mean_distance largest_distance"
SUPPLIED = "item weight covered demand supplied short available picks only_by"
SERVED = "item weight covered served_by"

# A call of each class method, its goal, the attributes of the optimum, and the columns of its two tables.
CALLS = {
    "from_sets": (
        "{'a': {'x': 3, 'y': 1}, 'b': {'x': 1, 'y': 3}, 'c': {'x': 2, 'y': 2}}, costs=[1, 1, 3], shares=0.5",
        {},
        {"cost": 2, "value": 6, "target": 6, "uncovered": []},
        (PICKS_OF_ITEMS, SUPPLIED),
    ),
    "from_matrix": (
        "[[1, 0], [1, 0], [0, 1]], weights=[1, 1, 5], names=['a', 'b'], item_names=['x', 'y', 'z']",
        {"budget": 1},
        {"labels": ["b"], "value": 5, "upper_bound": 5, "target": 0, "uncovered": ["x", "y"]},
        (PICKS_OF_ITEMS, SUPPLIED),
    ),
    "dominating_set": (
        "[('a', 'b'), ('b', 'c')], directed=True, costs={'a': 1, 'b': 2, 'c': 4}",
        {"exclude": ["c"]},
        {"cost": 3, "value": 3},
        (PICKS_OF_ITEMS, SUPPLIED),
    ),
    "vertex_cover": (
        "[('a', 'b'), ('b', 'c'), ('c', 'd')]",
        {"include": ["a"]},
        {"cost": 1, "value": 3},
        (PICKS_OF_ITEMS, SUPPLIED),
    ),
    "influence": (
        "[('a', 'b'), ('b', 'c')], probability=1.0, directed=True, samples=300, model='threshold'",
        {"budget": 1},
        {"picks": ["a"], "value": 3.0},
        (PICKS, ""),
    ),
    "from_points": (
        "[[0, 0], [6, 0], [20, 0]], sites=[[3, 4], [20, 2], [50, 0]], weights=[1, 1, 2]",
        {"mean_distance": 4},
        {"cost": 2, "mean_distance": 3.5, "total_distance": 14.0, "largest_distance": 5.0},
        (f"{SERVING_AT} x y", f"{SERVED} distance x y"),
    ),
    "from_neighbours": (
        "[[1, 2], [0, 2], [1, -1]], [[1.0, 3.0], [1.0, 2.0], [2.0, 0.0]], missing_distance=6",
        {"budget": 1},
        {"picks": [1], "mean_distance": 1.0},
        (SERVING_AT, f"{SERVED} distance"),
    ),
    "from_distances": (
        "[[1, 4], [2, float('nan')], [9, 1]], missing_distance=10, names=['a', 'b']",
        {"budget": 1},
        {"picks": ["a"], "mean_distance": 4.0, "mean_distance_bound": 4.0, "largest_distance": 9.0},
        (SERVING_AT, f"{SERVED} distance"),
    ),
    "from_similarities": (
        "[[5, 1], [2, 3], [0, 4]], costs=[1, 2]",
        {"k": 8, "start": [0, 1]},
        {"picks": [1], "cost": 2, "value": 8},
        (SERVING, f"{SERVED} similarity"),
    ),
    "from_features": (
        "[[9, 0], [4, 4], [0, 1]], names=['a', 'b', 'c']",
        {"budget": 1},
        {"picks": ["b"], "value": 4.0},
        (SERVING, f"{SERVED} score"),
    ),
    "from_probabilities": (
        "[[0.5, 0.5, 0.1], [0.25, 0.5, 0.1]]",
        {"k": 1.3},
        {"cost": 2, "value": 1.375},
        (SERVING, f"{SERVED} score"),
    ),
    "from_function": (
        "lambda chosen: len(chosen) ** 0.5, 4, costs=[1, 2, 3, 4], resolution=1e-6",
        {"budget": 3, "full_tables": True},
        {"cost": 3, "value": 2**0.5},
        (PICKS, ""),
    ),
}

# The keywords of from_file and the formats that are new. A path that is no text here is a released file.
TEXTS = first.TEXTS | {
    "shares.csv": "town,other,part\nUpton,1,0.5\n",
    "needs.txt": "element,item,people,need\na,x,10,2\nb,x,10,2\nb,y,5,1\nc,y,5,1\n",
    "lists.csv": "name,members\na,x/y\nb,y/z\n",
    "missing.csv": "village,minutes\nAshby,20\n",
    "sets.json": '{"a": ["x", "y"], "b": ["y", "z"]}',
    "marks.csv": "item,a,b\nx,1,0\ny,1,1\nz,0,1\n",
    "priced.txt": "2 1 2\n3 2 3\n",
    "sets.hgr": "2 3\n1 2\n2 3\n",
    "triples.txt": "4 2\n1 2 3\n2 3 4\n",
    "medians.txt": "3 2 1\n1 2 4\n2 3 5\n",
    "path.graph": "3 2\n2\n1 3\n2\n",
    "leaks.impact": "2\n1 0\n1 1 10 5\n1 2 20 8\n1 -1 60 20\n2 2 10 3\n2 -1 60 30\n",
    "cover.mps": "NAME COVER\nROWS\n N COST\n G X\n G Y\nCOLUMNS\n A COST 2 X 1\n B COST 3 X 1\n B Y 1\n"
    "RHS\n RHS X 1 Y 1\nBOUNDS\n BV BND A\n BV BND B\nENDATA\n",
}
READINGS = [
    *first.READINGS,
    (
        "data/wells.csv",
        {"shares": "shares.csv", "share_column": "part", "share": 0.25},
        "947de85e7082b50fb66359d1fb9e02b0",
    ),
    (
        "needs.txt",
        {"columns": "element,item", "weight_column": "people", "demand_column": "need"},
        "ce7c1e2965aa8168cbfe80a301cf94bf",
    ),
    ("lists.csv", {"format": "sets", "list_delimiter": "/"}, "4d91e73dd72bf1c46fca0b6e98b792b9"),
    ("book.xlsx", {"sheet": "pairs"}, "4d91e73dd72bf1c46fca0b6e98b792b9"),
    (
        "data/villages.csv",
        {"sites": "data/clinic_sites.csv", "radius": 13, "weight_column": "people"},
        "287e84c43e73035a5e5e35b895aae496",
    ),
    (
        "data/travel_times.csv",
        {"metric": "distance", "missing_distances": "missing.csv", "missing_distance": 40},
        "9262651d3001f3072e0705c16c8d0b53",
    ),
    (
        "data/leaks.csv",
        {"metric": "distance", "missing_distance_column": "undetected"},
        "97418d8783e179413a70e12037290d41",
    ),
    ("data/roads.csv", {"metric": "shortest-path", "radius": 15}, "b266dbf42f6490c88c165c2d366e371c"),
    (
        "edges.txt",
        {"format": "edges", "objective": "influence", "model": "threshold", "samples": 64},
        "a6775944e1090a272e91fbf993f2d78f",
    ),
    (
        "data/tickets.csv",
        {"objective": "features", "concave": "log"},
        {"elements": 80, "items": 8, "entries": 226, "total": 31.24231493503563},
    ),
    (
        "data/pump_readings.csv",
        {"metric": "cosine", "neighbours": 4, "approximate": True},
        {"elements": 120, "items": 120, "entries": 600, "total": 0.09047381508068048},
    ),
    ("data/reserve", {"format": "marxan"}, "17f1caa22446815bcc7350cc0072beaf"),
    ("sets.json", {"format": "json"}, "4d91e73dd72bf1c46fca0b6e98b792b9"),
    ("marks.csv", {"format": "matrix", "objective": "cover"}, "4d91e73dd72bf1c46fca0b6e98b792b9"),
    ("priced.txt", {"format": "cost-first"}, "8e628d0d5ce2c49edd5f5ece9c9f0595"),
    ("sets.hgr", {"format": "hmetis"}, "038f8eb4f0e7174b2a99fada31fff1a7"),
    ("triples.txt", {"format": "steiner"}, "4f9dd55babb1e957ead561841a42b303"),
    ("medians.txt", {"format": "pmed"}, "eba1f294efb4464f08f5eb1b482ac120"),
    ("path.graph", {"format": "metis"}, "11159e48089c78a437e8f98430b40c61"),
    ("leaks.impact", {"format": "impact"}, "598b5b04b25a87edd9a7fa9def33a240"),
    ("cover.mps", {"format": "mps"}, "a0392d69d4411f7395e9d84a52192d65"),
]
