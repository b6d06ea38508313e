"""All that a program written against bb8dfbb may rely on. Later releases add to it, and take nothing away."""

from tests.released.cases import BLOGS

# A flag has the values that it must accept, which are all its choices if it has any. A switch has none.
SWITCH = ()
SOURCE = {
    "--objective": ("cover", "hitting-set", "dominating-set", "vertex-cover", "influence", "facility"),
    "--directed": SWITCH,
    "--transpose": SWITCH,
    "--probability": ("0.1", "weighted", "column"),
    "--costs": ("costs.csv",),
    "--weights": ("weights.csv",),
    "--demands": ("demands.csv",),
    "--demand": ("2", "2.5"),
    "--format": ("scp", "rail", "npz", "mtx", "pace", "dimacs", "edges", "fimi", "pairs", "points"),
    "--encoding": ("cp1250",),
    "--delimiter": (";", "tab", "space"),
    "--decimal": ("point", "comma"),
    "--header": ("0", "3"),
    "--columns": ("lat,lon", "2-22"),
    "--name-column": ("city", "1"),
    "--cost-column": ("price", "4"),
    "--memory": ("64",),
    "--metric": ("euclidean", "sqeuclidean", "cosine", "great-circle", "similarity"),
    "--neighbours": ("8",),
    "--standardise": SWITCH,
    "--seed": ("7",),
    "--samples": ("1000",),
}
GOAL = {
    "--k": ("12", "0.65"),
    "--fraction": ("0.9",),
    "--include": ("owned.txt",),
    "--exclude": ("closed.txt",),
    "--oracle": ("model:build", "model.py:build"),
}
FLAGS = {
    "solve": {
        **SOURCE,
        **GOAL,
        "--method": ("sample", "paper", "sweep", "greedy"),
        "--epsilon": ("0.05",),
        "--improve": ("0", "2.5"),
        "--out": ("run.h5",),
        "--solution": ("picks.txt",),
        "--json": SWITCH,
        "--resume": SWITCH,
        "--overwrite": SWITCH,
        "--walltime": ("90", "1.5", "10:00", "1:30:00", "2-12:00:00"),
        "--checkpoint-every": ("0", "0.5", "10:00"),
    },
    "convert": {**SOURCE, "--shards": ("4",)},
    "generate": {
        "--shards": ("4",),
        "--elements": ("100",),
        "--items": ("50",),
        "--degree": ("5",),
        "--unit-costs": SWITCH,
        "--seed": ("7",),
    },
    "info": {"--json": SWITCH},
    "verify": {**SOURCE, **GOAL, "--solution": ("picks.txt",), "--json": SWITCH},
    "report": {"--out": ("page.html",), "--rounds": ("rounds.csv",), "--picks": ("picks.csv",)},
}
FLAGS_THAT_EXIT = ("-h", "--help", "--version")  # every verb has them
RIVALS = (("--k", "--fraction"), ("--resume", "--overwrite"))  # the flags of a group exclude each other
POSITIONALS = {
    "solve": ("in.txt",),
    "convert": ("in.txt out.h5",),
    "generate": ("social out.h5", "rail out.h5", "points out.h5"),
    "info": ("file.h5",),
    "verify": ("in.txt run.h5",),
    "report": ("a.h5 b.h5 c.h5",),
}

# Commands on the released files, and their exit statuses.
STATUSES = {
    "--improve 0": 0,  # the built-in example
    "verify stations.h5 owned.txt --k 1": 0,
    "verify stations.h5 --solution owned.txt": 1,
    "--oracle failing.py:Failing": 1,
    "missing.csv": 2,
    "stations.h5 --epsilon 0.5": 2,
    "rosters.h5 --out between.run.h5": 2,  # unfinished, and neither --resume nor --overwrite
    "rosters.h5 --out between.run.h5 --resume": 2,  # with other settings
    "rosters.h5 --out between.run.h5 --overwrite --improve 0": 0,
    "rosters.h5 --k 151": 3,
    "rosters.h5 --walltime 0": 75,
}

# The types of JSON values. A list has the type of its members.
NUMBER = int | float
SUMMARY = {
    "state": str,
    "feasible": bool,
    "cost": NUMBER,
    "value": NUMBER,
    "size": int,
    "included": int,
    "target": NUMBER,
    "total": NUMBER,
    "unit": NUMBER,
    "lower_bound": NUMBER,
    "gap": NUMBER,
    "optimal": bool,
    "promised_ratio": NUMBER,
    "round_bound": NUMBER,
    "adaptive_rounds": int,
    "oracle_queries": int,
    "cost_after_rounds": NUMBER,
    "pruned": int,
    "cost_after_pruning": NUMBER,
    "seconds": {"load": NUMBER, "solve": NUMBER, "improve": NUMBER, "total": NUMBER},
    "ranks": int,
    "peak_rss_mb": [NUMBER],
    "seconds_waiting": [NUMBER],
    "method": str,
    "epsilon": NUMBER,
    "seed": int,
    "input": str,
    "description": str,
    "objective": str,
    "elements": int,
    "items": int,
    "entries": int,
    "checksum": str,
}
REACH = {
    "estimate": NUMBER,
    "low": NUMBER,
    "high": NUMBER,
    "training": NUMBER,
    "samples": int,
    "fresh_samples": int,
    "agrees": bool,
}
SOLVE_JSON = SUMMARY | {"run_file": str}
RUN_INFO_JSON = SUMMARY | {
    "settings": {
        "method": str,
        "epsilon": NUMBER,
        "seed": int,
        "k": NUMBER | None,
        "fraction": NUMBER | None,
        "improve": NUMBER | None,
        "target": int,
        "samples": int | None,
        "mean_samples": int,
        "pool_entries": int,
        "input": {"path": str, "options": dict, "samples": int | None, "lists": list},
    },
    "versions": {"mpi_minsmc": str, "python": str, "numpy": str, "h5py": str, "hdf5": str},
}
INSTANCE_INFO_JSON = {
    "description": str,
    "objective": str,
    "elements": int,
    "items": int,
    "entries": int,
    "shards": int,
    "shards_missing": int,
    "bytes_divided": int,
    "bytes_each_rank": int,
    "checksum": str,
}
VERIFY_JSON = {
    "cost": NUMBER,
    "value": NUMBER,
    "target": NUMBER,
    "size": int,
    "feasible": bool,
    "lower_bound": NUMBER | None,
    "problems": list,
    "verified": bool,
}
# Commands on the released files, in turn, and what each prints under --json. The first writes RUN_FILE.
JSON = {
    "stations.h5 --improve 0": SOLVE_JSON,
    f"{BLOGS} --samples 500 --improve 0": SOLVE_JSON | {"reach": REACH},
    "info stations.h5": INSTANCE_INFO_JSON,
    "info stations.run.h5": RUN_INFO_JSON,
    "verify stations.run.h5": VERIFY_JSON,
}
RUN_FILE = "stations.run.h5"

# The columns of the round log, and numpy's kinds that each may be of.
ROUND_COLUMNS = {
    "kind": "SU",
    "t": "i",
    "t_sub": "i",
    "p": "i",
    "bucket_size": "i",
    "t_p": "i",
    "mean": "f",
    "samples": "i",
    "queries": "i",
    "picks": "i",
    "value": "if",
    "cost": "f",
    "seconds": "f",
    "collectives": "i",
    "bytes_sent": "i",
    "compute_max": "f",
    "compute_mean": "f",
}

NAMES = ("InputError", "MinSMCError", "Problem", "Result", "UnreachableError", "__version__", "solve")
BASES = {
    "MinSMCError": ("Exception",),
    "InputError": ("MinSMCError", "ValueError"),
    "UnreachableError": ("MinSMCError",),
}
EXIT_STATUSES = {"MinSMCError": 1, "InputError": 2, "UnreachableError": 3}
RESULT = {
    "picks": list,
    "cost": NUMBER,
    "value": NUMBER,
    "target": NUMBER,
    "lower_bound": NUMBER,
    "optimal": bool,
    "indices": object,
    "rounds": dict,
    "summary": SUMMARY,
}
SIGNATURES = {
    "solve": "problem, *, k=None, fraction=None, method='sample', epsilon=0.1, seed=0, improve=None, "
    "include=(), exclude=(), out=None, comm=None",
    "Result": "*, picks, cost, value, target, lower_bound, optimal, indices, rounds, summary",
    "Problem.from_file": "path, *, samples=None",  # and the keywords of READINGS
    "Problem.from_sets": "sets, *, costs=None, weights=None, demands=None",
    "Problem.from_matrix": "matrix, *, costs=None, weights=None, demands=None, names=None, item_names=None",
    "Problem.dominating_set": "edges, *, directed=False, costs=None, weights=None, demands=None",
    "Problem.vertex_cover": "edges, *, costs=None",
    "Problem.influence": "edges, *, probability='weighted', directed=False, costs=None, samples=None",
    "Problem.from_points": "points, *, metric='euclidean', neighbours=None, standardise=False, costs=None, "
    "weights=None, names=None",
    "Problem.from_similarities": "matrix, *, costs=None, weights=None, names=None",
    "Problem.from_oracle": "oracle",
}

# A call of each class method, its goal, the attributes of the optimum, and the columns of its two tables.
CALLS = {
    "from_sets": ("{'a': {'x': 3}, 'b': {'x': 1, 'y': 3}}, demands=3", {}, {"cost": 2, "value": 6}, ()),
    "from_matrix": ("[[1, 0], [1, 0], [0, 1]], weights=[1, 1, 5]", {"k": 5}, {"picks": [1]}, ()),
    "dominating_set": ("[('a', 'b'), ('b', 'c')]", {"exclude": ["b"]}, {"cost": 2, "value": 3}, ()),
    "vertex_cover": ("[('a', 'b'), ('b', 'c'), ('c', 'd')]", {"include": ["a"]}, {"cost": 1}, ()),
    "influence": ("[('a', 'b')], probability=1.0, directed=True, samples=300", {}, {"picks": ["a"]}, ()),
    "from_points": ("[[0, 0], [4, 0], [10, 0]]", {"fraction": 0.6}, {"picks": [1], "value": 20.0}, ()),
    "from_similarities": ("[[5, 1], [2, 3], [0, 4]], costs=[1, 2]", {"k": 8}, {"picks": [1], "value": 8}, ()),
}

# Every keyword of from_file, which is also an input flag, and the checksum of the instance that is read.
# Where that is rounded, its size and total are pinned instead, since a later release may keep more digits.
TEXTS = {
    "pairs.txt": "Studny\nx;studna;obec;m3\n1;Říčka;Lhota;1,5\n2;Říčka;Újezd;2\n3;Pod mezí;Újezd;2,25\n",
    "costs.csv": "a,2\nb,3\nc,5\n",
    "weights.csv": "a,4\n",
    "demands.csv": "b,1\n",
    "edges.txt": "a b\nb c\na c\n",
    "matrix.mtx": "%%MatrixMarket matrix coordinate pattern general\n2 3 4\n1 1\n1 2\n2 2\n2 3\n",
    "points.csv": "site,x,y,price\np,0,0,1\nq,2,0,2\nr,0,8,3\ns,2,8,4\n",
}
READINGS = [
    (
        "pairs.txt",
        {
            "format": "pairs",
            "encoding": "cp1250",
            "delimiter": ";",
            "decimal": "comma",
            "header": 2,
            "columns": "studna,obec,m3",
            "demand": 1.5,
            "memory": 8,
        },
        "0eb25026e7f0e90c490ab0ab06ef4f6a",
    ),
    (
        "edges.txt",
        {
            "format": "edges",
            "directed": True,
            "costs": "costs.csv",
            "weights": "weights.csv",
            "demands": "demands.csv",
            "demand": 2,
        },
        "f885c1ca4ee334583eb99c25bba27c29",
    ),
    (
        "edges.txt",
        {"format": "edges", "objective": "influence", "probability": 0.5, "samples": 64},
        "93cc950b9d5a607a675eec400de41eda",
    ),
    ("matrix.mtx", {"transpose": True}, "4d91e73dd72bf1c46fca0b6e98b792b9"),
    (
        "points.csv",
        {
            "name_column": "site",
            "cost_column": "price",
            "metric": "sqeuclidean",
            "neighbours": 2,
            "standardise": True,
        },
        {"elements": 4, "items": 4, "entries": 12, "total": 32.0},
    ),
]
