"""The files that f4b0524 wrote, and the arguments that it was given."""

from pathlib import Path

import numpy as np
import scipy.sparse

HERE = Path(__file__).parent
FILES = HERE / "files"

STATIONS = "data/stations.csv --costs data/station_costs.csv"
FEEDS = "feeds.csv --costs feed_costs.csv --demands needs.csv"
PHOTOS = "photos.csv --metric similarity --name-column photo"
SITES = "data/villages.csv --sites data/clinic_sites.csv --weight-column people"
TICKETS = "data/tickets.csv --objective features"
CAMERAS = "data/cameras.csv --objective probable-cover"
RIVER = "--oracle data/sensors.py:river"
BLOGS = "data/blogs.txt --objective influence --directed"

# The command that wrote each instance file, and the goal to which it is solved.
INSTANCES = {
    "rosters.h5": ("generate rail rosters.h5 --elements 250 --items 80 --degree 8", ""),
    "risks.h5": (f"convert {STATIONS} --weights risks.csv risks.h5", "--fraction 0.9"),
    "feeds.h5": (f"convert {FEEDS} feeds.h5 --shards 2", ""),
    "shares.h5": ("convert data/wells.csv shares.h5 --share 0.3333333333333333", ""),
    "reserve.h5": ("convert data/reserve reserve.h5 --shards 3", ""),
    "journeys.h5": (
        "convert data/travel_times.csv journeys.h5 --metric distance --weight-column people",
        "--mean-distance 15",
    ),
    "leaks.h5": (
        "convert data/leaks.csv leaks.h5 --metric distance --missing-distance-column undetected",
        "--budget 4",
    ),
    "hauls.h5": ("convert hauls.csv hauls.h5 --metric distance", "--budget 3"),
    "short_hauls.h5": (
        "convert short_hauls.csv short_hauls.h5 --metric distance --missing-distance 33.3333333333333",
        "--mean-distance 12",
    ),
    "cities.h5": (
        "convert data/cities.csv cities.h5 --metric great-circle --name-column city --cost-column cost",
        "--mean-distance 400",
    ),
    "sites.h5": (f"convert {SITES} sites.h5", "--budget 400"),
    "radius.h5": (f"convert {SITES} radius.h5 --radius 13", ""),
    "pumps.h5": (
        "convert data/pump_readings.csv pumps.h5 --standardise --neighbours 8 --shards 2",
        "--mean-distance 0.6",
    ),
    "nearest.h5": ("convert nearest.npz nearest.h5", "--budget 6"),
    "photos.h5": (f"convert {PHOTOS} photos.h5", "--fraction 0.8"),
    "tickets.h5": (f"convert {TICKETS} tickets.h5 --concave log --shards 2", "--fraction 0.5"),
    "cameras.h5": (f"convert {CAMERAS} cameras.h5", "--fraction 0.9"),
}

# The arguments of the solve that wrote each run file, but for --out.
FINISHED = {
    "stations.run.h5": f"{STATIONS} --start picks.txt",
    "budget.run.h5": f"{STATIONS} --weights data/districts.csv --budget 2000",
    "reserve.run.h5": "data/reserve",
    "feeds.run.h5": "feeds.h5",
    "risks.run.h5": f"{STATIONS} --weights risks.csv --fraction 0.9",
    "journeys.run.h5": "journeys.h5 --mean-distance 15",
    "hauls.run.h5": "hauls.csv --metric distance --budget 3",
    "sites.run.h5": f"{SITES} --mean-distance 8",
    "pumps.run.h5": "data/pump_readings.csv --standardise --budget 3",
    "cities.run.h5": "data/cities.csv --metric great-circle --name-column city --cost-column cost "
    "--fraction 0.95",
    "nearest.run.h5": "nearest.npz --budget 6",
    "photos.run.h5": f"{PHOTOS} --budget 4",
    "tickets.run.h5": f"{TICKETS} --budget 5",
    "cameras.run.h5": f"{CAMERAS} --fraction 0.9",
    "river.run.h5": f"{RIVER} --budget 800",
    "threshold.run.h5": f"{BLOGS} --model threshold --budget 3 --samples 500",
}
IN_ROUNDS = {
    "rounds_budget.run.h5": "reserve.h5 --budget 600",
    "rounds_real.run.h5": FEEDS,
    "rounds_distances.run.h5": "short_hauls.csv --metric distance --missing-distance 33.3333333333333 "
    "--mean-distance 10",
    "rounds_points.run.h5": f"{SITES} --budget 400",
    "rounds_similarities.run.h5": f"{PHOTOS} --fraction 0.8",
    "rounds_features.run.h5": f"{TICKETS} --concave log --fraction 0.5",
    "rounds_divided.run.h5": "windows.npz --demand 500 --method sweep --improve 0",
}
IMPROVING = {
    "improving_default.run.h5": "data/pump_readings.csv --standardise --neighbours 8 --fraction 0.8",
    "improving_timed.run.h5": "data/crews.rail --improve 1",
    "improving_budget.run.h5": "feeds.h5 --budget 150",
    "improving_highs.run.h5": "rosters.h5",
    "improving_concave.run.h5": f"{CAMERAS} --budget 3",
    "improving_function.run.h5": f"{RIVER} --fraction 0.5",
}

# A checkpoint was kept once it had this dataset, or this attribute above 0. For the others, that is a pick.
STOPS = {
    "rounds_divided.run.h5": "checkpoint/position/next_slice",
    "improving_default.run.h5": "improving/position/schedule/rounding/count",
    "improving_timed.run.h5": "improving/arrays/item_prices",
    "improving_budget.run.h5": "improving/position/finishing/has_lp",
    "improving_highs.run.h5": "improving/position/highs_bound",
    "improving_concave.run.h5": "bound/multipliers",
    "improving_function.run.h5": "improving/arrays/current",
}

# The files and recipes whose numbers the release rounded as it read them.
ROUNDED = {
    *("cities.h5", "sites.h5", "pumps.h5", "nearest.h5", "photos.h5", "tickets.h5", "cameras.h5"),
    *("sites.run.h5", "pumps.run.h5", "cities.run.h5", "nearest.run.h5", "photos.run.h5"),
    *("tickets.run.h5", "cameras.run.h5", "river.run.h5"),
    *("rounds_points.run.h5", "rounds_similarities.run.h5", "rounds_features.run.h5"),
    *("improving_default.run.h5", "improving_concave.run.h5", "improving_function.run.h5"),
    *("Data summarisation 1", "Data summarisation 2", "A varied sample, by features"),
    *("Sensors that may miss", "Sensor placement, with your own function", "Reports"),
}

# The recipes that read what earlier ones wrote. They get the release's own copies, so that each stands alone.
CARRIED = {
    "What you own already, and what you cannot have": ("picks.txt",),
    "Improving on a solution that you have": ("picks.txt",),
    "Checking an answer": ("picks.txt", "stations.run.h5"),
}

# Text of the Python examples that checks more than is promised, or nothing, and what is run in its place.
AMENDMENTS = {
    "Verifying": (
        'verify(problem, ["north"])["problems"] == ["the value 2 is below the target 3"]',
        'not (verdict := verify(problem, ["north"])) and len(verdict["problems"]) == 1',
    ),
    "From Python": (
        "# ['hall', 'attic'] 4.0 4.0",
        "\nassert (sorted(result.picks), result.cost, result.lower_bound) == (['attic', 'hall'], 4, 4)",
    ),
}


def write_windows(folder):
    """The input of rounds_divided.run.h5, which is too large to keep: 1,400 sets, each half a ring of 2,000.

    All are in one bucket, whose 1.4 million entries make two slices, each of them a divided pool.
    """
    items = np.sort((np.arange(1400)[:, None] * 10 + np.arange(1000)) % 2000).ravel().astype(np.int32)
    offsets = np.arange(0, len(items) + 1, 1000, dtype=np.int32)
    matrix = scipy.sparse.csc_array((np.ones(len(items), dtype=np.int8), items, offsets))
    scipy.sparse.save_npz(folder / "windows.npz", matrix, compressed=False)


# The runs whose inputs are made when they are needed.
MADE = {"rounds_divided.run.h5": write_windows}
