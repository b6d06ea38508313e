"""The files that bb8dfbb wrote, and the arguments that it was given."""

from pathlib import Path

import numpy as np
import scipy.sparse

HERE = Path(__file__).parent
FILES = HERE / "files"

# The command that wrote each instance file, and the goal to which it is solved.
INSTANCES = {
    "rosters.h5": ("generate rail rosters.h5 --elements 600 --items 150 --degree 8 --shards 3", ""),
    "stations.h5": (
        "convert data/stations.csv stations.h5 --costs data/station_costs.csv "
        "--weights data/districts.csv --demands data/districts.csv",
        "--fraction 0.9",
    ),
    "wells.h5": ("convert data/wells.csv wells.h5 --demands data/town_demands.csv --shards 2", ""),
    "cities.h5": (
        "convert data/cities.csv cities.h5 --metric great-circle --name-column city --cost-column cost",
        "--fraction 0.95",
    ),
    "pumps.h5": (
        "convert data/pump_readings.csv pumps.h5 --standardise --neighbours 8 --shards 2",
        "--fraction 0.9",
    ),
}

BLOGS = "blogs.txt --objective influence --directed --probability column --fraction 0.4"

# The arguments of the solve that wrote each run file, but for --out.
FINISHED = {
    "constrained.run.h5": "stations.h5 --include owned.txt --exclude closed.txt --fraction 0.9",
    "influence.run.h5": f"{BLOGS} --samples 2000 --seed 5",
    "oracle.run.h5": "--oracle radio.py:Masts --k 38 --method greedy",
}
IN_ROUNDS = {
    "between.run.h5": "rosters.h5 --seed 3 --epsilon 0.15 --improve 0",
    "sliced.run.h5": "blocks.npz --method sweep --improve 0",
    "seeding.run.h5": f"{BLOGS} --improve 0",
}
IMPROVING = {
    "default.run.h5": "rosters.h5",
    "timed.run.h5": "pumps.h5 --fraction 0.8 --improve 1",
}

# The files whose numbers the release rounded as it read them.
ROUNDED = {"cities.h5", "pumps.h5", "timed.run.h5"}


def write_blocks(folder):
    """The input of sliced.run.h5, which is too large to keep: 550 disjoint sets of 1,000, four times each.

    All are in one bucket, whose 2.2 million entries make three slices.
    """
    items = (np.arange(2200)[:, None] % 550 * 1000 + np.arange(1000)).ravel().astype(np.int32)
    offsets = np.arange(0, len(items) + 1, 1000, dtype=np.int32)
    matrix = scipy.sparse.csc_array((np.ones(len(items), dtype=np.int8), items, offsets))
    scipy.sparse.save_npz(folder / "blocks.npz", matrix, compressed=False)


# The runs whose inputs are made when they are needed.
MADE = {"sliced.run.h5": write_blocks}
