"""Files of distances, lengths, impacts and sites."""

import numpy as np
import pytest

from mpi_minsmc import Problem, solve
from tests.support.hints import hints, keywords

PAIRS = "site,town,distance,people\nA,x,1,3\nA,y,9.5,4\nB,x,7,3\nB,y,0,4\n"
FULL = {"A": {"x": 1, "y": 9.5}, "B": {"x": 7, "y": 0}}
NUMBERED = "1 1 4\n1 2 6\n2 1 5\n2 2 3\n3 1 9\n3 2 1\n"
PMED = " 5 8 2\n 1 2 1\n 2 3 4\n 3 4 1\n 4 5 2\n 5 1 20\n 1 3 9\n 2 4 7\n 2 1 3\n"
IMPACT = "9\n1 0\n1 2 0 0\n1 7 5 7.5\n1 -1 60 20\n2 7 0 1\n2 -1 60 6\n3 -1 60 4\n"


def distances_of(instance):
    """{element: {item: distance}}, of the pairs that are nearer than the missing distance."""
    distances, amounts = instance.header.distances, instance.matrix.toarray().T
    found = amounts if distances.is_direct else (distances.ceilings - amounts) / (1 / distances.step)
    is_full = instance.header.dense and not distances.is_capped
    return {
        name: {
            item: row[instance.items.index(item)].item()
            for item in (instance.items if is_full else instance.amounts[name])
        }
        for name, row in zip(instance.elements, found, strict=True)
    }


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (PAIRS, ""),
        (PAIRS + "B,y,0,4\n", ""),
        ("customer,depot,km\nx,A,1\ny,A,9.5\nx,B,7\ny,B,0\n", ""),
        ("km;town;site\n1;x;A\n9,5;y;A\n7;x;B\n0;y;B\n", "--columns site,town,km"),
        ("town,A,B\nx,1,7\ny,9.5,0\n", "--name-column town"),
        ("site,x,y\nA,1,9.5\nB,7,0\n", "--transpose"),
    ],
)
def test_pairs_and_tables(read, text, flags):
    assert distances_of(read(text, metric="distance", **keywords(flags))) == FULL
    assert read(text, metric="distance", radius=7, **keywords(flags)).sets == {"A": {"x"}, "B": {"x", "y"}}


def test_a_radius_says_that_a_titled_column_has_distances_but_not_which_of_two(read, refusal):
    assert read(PAIRS, radius=7).sets == {"A": {"x"}, "B": {"x", "y"}}
    text = "site,town,km,minutes\nA,x,1,9\nA,y,9,1\nB,x,2,2\nB,y,3,3\n"
    followed = hints(refusal(text, radius=1), "--radius 1")
    assert [read(text, **keywords(each)).sets["A"] for each in followed] == [{"x"}, {"y"}]


def test_columns_of_weights_costs_and_missing_distances(read):
    text = "site,town,km,people,rent,loss\nA,x,1,3,5,10\nB,x,70,3,6,10\nB,y,2,4,6,20\n"
    columns = {"weight_column": "people", "cost_column": "rent", "missing_distance_column": "loss"}
    found = read(text, metric="distance", **columns)
    assert (found.costs, found.header.weights.tolist()) == ([5, 6], [3, 4])
    assert found.amounts == {"A": {"x": 9}, "B": {"y": 18}}
    listed = read(
        PAIRS, metric="distance", missing_distances="town,missing distance\nx,5\n", missing_distance=8
    )
    assert distances_of(listed) == {"A": {"x": 1}, "B": {"y": 0}}


@pytest.mark.parametrize("gap", ["", "NA", "inf", "-"])
def test_a_gap_in_a_table_is_a_missing_pair(read, refusal, gap):
    text = f"town,A,B\nx,1,{gap}\ny,3,0\nz,2,5\n"
    assert "no distance for 1 of its 6 pairs, such as 'B' to 'x'" in refusal(text, metric="distance")
    assert distances_of(read(text, metric="distance", missing_distance=9))["B"] == {"y": 0, "z": 5}


def test_three_columns_of_numbers_are_not_guessed_at(read, refusal):
    paths, pairs, table = (
        read(NUMBERED, **keywords(each))
        for each in hints(refusal(NUMBERED, metric="distance"), "--metric distance")
    )
    assert distances_of(pairs)["3"] == {"1": 9, "2": 1}
    assert distances_of(paths)["3"] == {"1": 6, "2": 1, "3": 0}
    assert table.matrix.shape == (6, 3)


@pytest.mark.parametrize("directed", [False, True])
def test_shortest_paths_against_floyd_and_warshall(read, directed):
    random, count = np.random.default_rng(3), 12
    edges = [(v, (v + 1) % count, 30) for v in range(count)] + random.integers(0, count, (30, 3)).tolist()
    tenths = np.where(np.eye(count), 0, np.inf)
    for tail, head, length in edges + [(head, tail, length) for tail, head, length in edges if not directed]:
        tenths[tail, head] = min(tenths[tail, head], length)
    for via in range(count):
        tenths = np.minimum(tenths, tenths[:, [via]] + tenths[via])
    text = "from,to,length\n" + "".join(f"{tail},{head},{length / 10}\n" for tail, head, length in edges)
    found = distances_of(read(text, metric="shortest-path", directed=directed))
    assert [list(row.values()) for row in found.values()] == (tenths / 10).tolist()
    within = read(text, metric="shortest-path", directed=directed, radius=0.7).matrix.toarray()
    assert np.array_equal(within.T > 0, tenths <= 7)


def test_rows_from_and_to_may_be_pairs_or_roads(read, refusal):
    text = "from,to,km\na,b,1\nb,c,1\n"
    found = [read(text, **keywords(each)).sets for each in hints(refusal(text, radius=2), "--radius 2")]
    assert {"a": {"b"}, "b": {"c"}} in found and {key: set("abc") for key in "abc"} in found


def test_the_globe_takes_latitude_and_longitude_from_among_other_columns(read):
    text = "id,area,long,lat\n1,0.5,100,80\n2,7.5,101,80\n3,2.5,100,81\n"
    assert read(text, metric="great-circle", radius=50).sets["1"] == {"1", "2"}


def test_a_p_median_file_keeps_the_last_length_of_an_edge(read):
    assert distances_of(read(PMED))[1] == {1: 0, 2: 3, 3: 7, 4: 8, 5: 10}
    assert read(PMED, objective="dominating-set").header.distances is None


def test_impacts(read):
    found = read(IMPACT)
    assert distances_of(found) == {"2": {"1": 0}, "7": {"1": 7.5, "2": 1}}
    assert (found.header.distances.ceilings * found.header.distances.step).tolist() == [20, 6, 4]


def test_sites_have_their_own_names_costs_and_order_of_columns(read):
    towns = "town,lat,lon,people\nx,50,8,3\ny,50,9,4\nz,51,8,1\n"
    sites = "Longitude,Latitude,depot,rent\n8.5,50,middle,2\n8,50.9,north,3\n"
    flags = {"metric": "great-circle", "weight_column": "people", "cost_column": "rent"}
    found = read(towns, sites=sites, radius=40, **flags)
    assert (found.sets, found.costs) == ({"middle": {"x", "y"}, "north": {"z"}}, [2, 3])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (PAIRS + "A,x,2,3\n", {"metric": "distance"}, "line 6: an earlier row has another distance from 'A'"),
        (PAIRS + "C,x,-2,3\n", {"metric": "distance"}, "line 6: the distance -2 is negative"),
        (PAIRS + "C,y,2,4\n", {"metric": "distance"}, "such as 'C' to 'x'; say what a missing pair costs"),
        (PAIRS + "C,x,2,5\n", {"metric": "distance", "weight_column": "people"}, "'x' has another weight"),
        (
            PAIRS,
            {"metric": "distance", "radius": 1, "missing_distance": 2},
            "--missing-distance does not apply",
        ),
        (PAIRS, {"radius": -1}, "--radius must be a finite number"),
        ("from,to,km\na,b,1\nc,d,1\n", {"metric": "shortest-path"}, "no path leads from 'a' to 'c'"),
        ("lat,lon\n50.5,8\n51,9.5\n", {"radius": 5}, "say what the radius is in"),
        ("x,y\n0.5,8\n1,9.5\n", {"sites": "u,v\n1,2\n"}, "sites: needs the points' coordinates"),
        (IMPACT + "4 2 0 0\n", {}, "scenario 4 has no row for node -1"),
        (PMED + "1 4 2\n", {"format": "pmed"}, "says that there are 8 edges, but 9 follow"),
    ],
)
def test_refusals(refusal, text, options, message):
    assert message in refusal(text, **options)


def test_the_reference_answers_for_sensors_and_stores(benchmark_data):
    folder = benchmark_data / "location"
    sensors = solve(
        Problem.from_file(folder / "Net3_ec.impact"), budget=5, start=[16, 21, 28, 38, 65], improve=0
    )
    assert round(sensors.summary["mean_distance"], 1) == 8655.8
    stores = Problem.from_file(next(folder.glob("SF_network*")), metric="distance", weight_column="demand")
    assert round(solve(stores, budget=4).summary["mean_distance"], 3) == 2982.127
