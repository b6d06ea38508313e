"""`Problem`, with a constructor for each kind of input."""

import os
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from numbers import Real
from types import SimpleNamespace
from typing import Any

from mpi_minsmc.api.recipes import Recipe, dominating_set_of, influence_of, vertex_cover_of
from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.arguments import PerName
from mpi_minsmc.inputs.builders.concave import concave_from_features, concave_from_probabilities
from mpi_minsmc.inputs.builders.cover import cover_from_matrix, cover_from_sets
from mpi_minsmc.inputs.builders.distances import from_distances
from mpi_minsmc.inputs.builders.divided import cover_from_columns
from mpi_minsmc.inputs.builders.facility import facility_from_points, facility_from_similarities
from mpi_minsmc.inputs.builders.metrics import DEFAULT_METRIC
from mpi_minsmc.inputs.builders.neighbour_graph import from_neighbours
from mpi_minsmc.inputs.readers.options import from_keywords
from mpi_minsmc.inputs.spec import InputSpec, file_spec, hold_pipes
from mpi_minsmc.instance.concave import DEFAULT_CURVE
from mpi_minsmc.objectives.oracle.source import OracleSource
from mpi_minsmc.solver.loaded import Loaded

Labels = Iterable[Hashable] | None
FileName = str | os.PathLike[str]


class Problem:
    """Elements, their costs and a function f. Make one with a class method.

    It keeps a copy of its arguments, unless they are large arrays, and checks them when it is first solved.
    It then keeps the loaded instance, so that a later solve on the same ranks need not read it again.
    Only the arguments of rank 0 count, unless the problem is a function or a divided matrix.

    An argument that gives a number for each element or item, such as `costs`, may be one number for all, a
    sequence, a mapping by name, a pandas Series, or the title of one of a frame's columns.
    """

    def __init__(self, _make_spec: Callable[[], InputSpec]) -> None:
        self._make_spec = _make_spec  # a spec cannot be pickled, but this can
        self._loaded = Loaded()

    @property
    def _spec(self) -> InputSpec:
        return self._make_spec()

    def __repr__(self) -> str:
        return f"<Problem from {self._spec.name}>"

    @classmethod
    def from_file(
        cls, path: FileName | Iterable[FileName], *, samples: int | None = None, **options: Any
    ) -> "Problem":
        """Reads any input that the command line reads.

        Args:
            path: A file, a folder, or a list of part files.
            samples: For influence, the number of sampled sets. The default is as many as it takes.
            **options: The input flags of the command line, which docs/formats.md describes. For the problem:
                `objective`, `concave`, `directed`, `transpose`, `probability`, `model`, `demand` and `share`.
                For the paths of side files: `costs`, `weights`, `demands`, `shares`, `sites` and
                `missing_distances`. For how the input is written: `format`, `encoding`, `delimiter`,
                `list_delimiter`, `decimal`, `header`, `sheet` and `memory`. For its columns: `columns`,
                `name_column`, `cost_column`, `weight_column`, `demand_column`, `share_column` and
                `missing_distance_column`. For points and distances: `metric`, `neighbours`, `approximate`,
                `standardise`, `radius` and `missing_distance`.
        """
        paths = [path] if isinstance(path, str | bytes | os.PathLike) else list(path)
        if not paths:
            raise InputError("from_file: the list of files is empty")
        held = hold_pipes(list(map(os.fsdecode, paths)), from_keywords(options))
        return cls(partial(file_spec, *held, samples))

    @classmethod
    def from_sets(
        cls,
        sets: Any,
        *,
        costs: PerName = None,
        weights: PerName = None,
        demands: PerName = None,
        shares: PerName = None,
    ) -> "Problem":
        """Makes a cover of items by sets.

        Args:
            sets: A mapping from each element to its items, or to a mapping from item to amount. A list of
                those, or a frame of pairs, will do too.
            costs: The cost of each element. The default is 1.
            weights: The weight of each item. The default is 1.
            demands: How much each item must be supplied with. The default is 1.
            shares: In place of `demands`, each item's demand as a share of what all elements supply.
        """
        given = {"sets": sets, "costs": costs, "weights": weights, "demands": demands, "shares": shares}
        return cls(Recipe.of(cover_from_sets, given, problem="sets").on_root)

    @classmethod
    def from_matrix(
        cls,
        matrix: Any,
        *,
        costs: PerName = None,
        weights: PerName = None,
        demands: PerName = None,
        shares: PerName = None,
        names: Labels = None,
        item_names: Labels = None,
        divided: bool = False,
    ) -> "Problem":
        """Makes a cover of a matrix's rows by its columns.

        Args:
            matrix: An array, a sparse matrix or a frame of amounts, with a row for each item and a column for
                each element.
            costs: The cost of each element. The default is 1.
            weights: The weight of each item. The default is 1.
            demands: How much each item must be supplied with. The default is 1.
            shares: In place of `demands`, each item's demand as a share of what all elements supply.
            names: The names of the elements. The default is their positions, from 0.
            item_names: The names of the items.
            divided: Whether each rank gives its own columns, costs and names. They are joined in rank order.
        """
        given = {"matrix": matrix, "costs": costs, "weights": weights, "demands": demands}
        given |= {"shares": shares, "names": names, "item_names": item_names}
        if divided:
            return cls(Recipe.of(cover_from_columns, given, problem="divided matrix").on_all_ranks_together)
        return cls(Recipe.of(cover_from_matrix, given, problem="matrix").on_root)

    @classmethod
    def dominating_set(
        cls,
        edges: Any,
        *,
        directed: bool = False,
        costs: PerName = None,
        weights: PerName = None,
        demands: PerName = None,
        shares: PerName = None,
    ) -> "Problem":
        """Makes a cover in which a vertex covers itself and its neighbours.

        Args:
            edges: A networkx graph, pairs of vertices, a frame, a square matrix, or a mapping from each
                vertex to its neighbours.
            directed: Whether an edge (u, v) leads from u to v only. A networkx graph has its own direction.
            costs: The cost of each element. The default is 1.
            weights: The weight of each item. The default is 1.
            demands: How much each item must be supplied with. The default is 1.
            shares: In place of `demands`, each item's demand as a share of what all elements supply.
        """
        given = {"edges": edges, "directed": directed, "costs": costs, "weights": weights}
        given |= {"demands": demands, "shares": shares}
        return cls(Recipe.of(dominating_set_of, given, problem="dominating set", directed=directed).on_root)

    @classmethod
    def vertex_cover(cls, edges: Any, *, costs: PerName = None) -> "Problem":
        """Makes a cover in which a vertex covers its edges.

        Args:
            edges: A networkx graph, pairs of vertices, a frame, a square matrix, or a mapping from each
                vertex to its neighbours.
            costs: The cost of each element. The default is 1.
        """
        given = {"edges": edges, "costs": costs}
        return cls(Recipe.of(vertex_cover_of, given, problem="vertex cover").on_root)

    @classmethod
    def influence(
        cls,
        edges: Any,
        *,
        probability: Any = "weighted",
        directed: bool = False,
        costs: PerName = None,
        samples: int | None = None,
        model: str = "cascade",
    ) -> "Problem":
        """Makes the problem of choosing seeds, whose value is the number of vertices that they reach.

        Args:
            edges: A networkx graph, pairs of vertices, a frame, a square matrix, or a mapping from each
                vertex to its neighbours.
            probability: The chance that an edge passes the message on: a number, "weighted" for 1 over the
                in-degree, a number for each edge, or the title of an attribute or a column.
            directed: Whether an edge (u, v) leads from u to v only. A networkx graph has its own direction.
            costs: The cost of each element. The default is 1.
            samples: The number of sampled sets. The default is as many as it takes.
            model: "cascade" for the independent cascade, or "threshold" for the linear threshold model.
        """
        options: dict[str, Any] = {"directed": directed, "samples": samples, "model": model}
        given = {"edges": edges, "probability": probability, "costs": costs} | options
        if isinstance(probability, Real):  # a probability for each edge is data, which only rank 0 needs
            options["probability"] = probability
        return cls(Recipe.of(influence_of, given, problem="influence", **options).on_root)

    @classmethod
    def from_points(
        cls,
        points: Any,
        *,
        metric: str = DEFAULT_METRIC,
        neighbours: int | None = None,
        standardise: bool = False,
        costs: PerName = None,
        weights: PerName = None,
        names: Labels = None,
        sites: Any = None,
        radius: float | None = None,
        demands: PerName = None,
        shares: PerName = None,
        item_names: Labels = None,
        approximate: bool = False,
    ) -> "Problem":
        """Makes facility location on points, or a cover within a radius.

        Args:
            points: An array, a sparse matrix or a frame, with a row for each point.
            metric: "euclidean", "sqeuclidean", "cosine", or "great-circle" for latitude and longitude in
                degrees.
            neighbours: If given, a point serves only itself and so many of its nearest. That is another
                problem than the true one, which needs no matrix either.
            standardise: Whether to scale each column to mean 0 and variance 1.
            costs: The cost of each element. The default is 1.
            weights: The weight of each item. The default is 1.
            names: The names of the elements. The default is their positions, from 0.
            sites: Candidates other than the points. They are then the elements.
            radius: If given, the problem is a cover, in which an element covers the items within this
                distance.
            demands: With a radius, how many picks each point must have near it.
            shares: In place of `demands`, each item's demand as a share of what all elements supply.
            item_names: With sites, the names of the points.
            approximate: Whether to find the neighbours with an index, which misses a few.
        """
        options: dict[str, Any] = {"metric": metric, "neighbours": neighbours, "standardise": standardise}
        options |= {"radius": radius, "approximate": approximate}
        given = {"points": points, "costs": costs, "weights": weights, "names": names} | options
        given |= {"sites": sites, "demands": demands, "shares": shares, "item_names": item_names}
        return cls(Recipe.of(facility_from_points, given, problem="points", **options).on_root)

    @classmethod
    def from_neighbours(
        cls,
        indices: Any,
        distances: Any,
        *,
        missing_distance: float | None = None,
        costs: PerName = None,
        weights: PerName = None,
        names: Labels = None,
    ) -> "Problem":
        """Makes facility location on neighbours that you have found.

        Args:
            indices: An (n, k) array. A point serves itself and the points in its row, which -1 may pad.
            distances: An (n, k) array of the distances to those points.
            missing_distance: The distance of a point that no pick serves. The default is twice the largest.
            costs: The cost of each element. The default is 1.
            weights: The weight of each item. The default is 1.
            names: The names of the elements. The default is their positions, from 0.
        """
        given = {"indices": indices, "distances": distances, "missing_distance": missing_distance}
        given |= {"costs": costs, "weights": weights, "names": names}
        return cls(Recipe.of(from_neighbours, given, problem="neighbours").on_root)

    @classmethod
    def from_distances(
        cls,
        matrix: Any,
        *,
        radius: float | None = None,
        missing_distance: PerName = None,
        costs: PerName = None,
        weights: PerName = None,
        demands: PerName = None,
        shares: PerName = None,
        names: Labels = None,
        item_names: Labels = None,
    ) -> "Problem":
        """Makes facility location on a table of distances, or a cover within a radius.

        Args:
            matrix: An array, a sparse matrix or a frame, with a row for each item and a column for each
                element. NaN, infinity and what a sparse matrix leaves out are missing pairs.
            radius: If given, the problem is a cover, in which an element covers the items within this
                distance.
            missing_distance: The distance that each item counts as if no pick is nearer.
            costs: The cost of each element. The default is 1.
            weights: The weight of each item. The default is 1.
            demands: With a radius, how many picks each item must have near it.
            shares: In place of `demands`, each item's demand as a share of what all elements supply.
            names: The names of the elements. The default is their positions, from 0.
            item_names: The names of the items.
        """
        given = {"matrix": matrix, "costs": costs, "weights": weights, "demands": demands, "names": names}
        given |= {
            "shares": shares,
            "item_names": item_names,
            "radius": radius,
            "missing_distance": missing_distance,
        }
        return cls(Recipe.of(from_distances, given, problem="distances", radius=radius).on_root)

    @classmethod
    def from_similarities(
        cls, matrix: Any, *, costs: PerName = None, weights: PerName = None, names: Labels = None
    ) -> "Problem":
        """Makes facility location, in which each item counts for its highest similarity to a pick.

        Args:
            matrix: An array, a sparse matrix or a frame, with a row for each item and a column for each
                element. No similarity is negative.
            costs: The cost of each element. The default is 1.
            weights: The weight of each item. The default is 1.
            names: The names of the elements. The default is their positions, from 0.
        """
        given = {"matrix": matrix, "costs": costs, "weights": weights, "names": names}
        return cls(Recipe.of(facility_from_similarities, given, problem="facility location").on_root)

    @classmethod
    def from_features(
        cls,
        table: Any,
        *,
        concave: str = DEFAULT_CURVE,
        costs: PerName = None,
        weights: PerName = None,
        names: Labels = None,
    ) -> "Problem":
        """Makes the problem of picking rows, where a column counts for a concave function of its sum.

        Args:
            table: An array, a sparse matrix or a frame, with a row for each element and a column for each
                feature. No number is negative.
            concave: "sqrt", or "log" for log(1 + x).
            costs: The cost of each element. The default is 1.
            weights: The weight of each feature. The default is 1.
            names: The names of the elements. The default is their positions, from 0.
        """
        given = {"table": table, "concave": concave, "costs": costs, "weights": weights, "names": names}
        return cls(Recipe.of(concave_from_features, given, problem="features", concave=concave).on_root)

    @classmethod
    def from_probabilities(
        cls,
        matrix: Any,
        *,
        costs: PerName = None,
        weights: PerName = None,
        names: Labels = None,
        item_names: Labels = None,
    ) -> "Problem":
        """Makes a cover by elements that may miss. The value is the expected weight that is covered.

        Args:
            matrix: The chance that each element covers each item, with a row for each item and a column for
                each element.
            costs: The cost of each element. The default is 1.
            weights: The weight of each item. The default is 1.
            names: The names of the elements. The default is their positions, from 0.
            item_names: The names of the items.
        """
        given = {
            "matrix": matrix,
            "costs": costs,
            "weights": weights,
            "names": names,
            "item_names": item_names,
        }
        return cls(Recipe.of(concave_from_probabilities, given, problem="probable cover").on_root)

    @classmethod
    def from_function(
        cls,
        f: Callable[[frozenset[Any]], float],
        elements: int | Iterable[Hashable],
        *,
        costs: PerName = None,
        resolution: float | None = None,
    ) -> "Problem":
        """Makes a problem of your own function, which must be alike on every rank.

        Args:
            f: A monotone submodular function of a frozenset of elements.
            elements: Their number, or their names.
            costs: The cost of each element. The default is 1.
            resolution: The step in which the solver counts values. The default gives f of all elements seven
                digits.
        """
        return cls.from_oracle(
            SimpleNamespace(value=f, elements=elements, costs=costs, resolution=resolution)
        )

    @classmethod
    def from_oracle(cls, oracle: Any) -> "Problem":
        """Makes a problem of your own function, given as an object that is alike on every rank.

        Args:
            oracle: It has `elements` and a method `value(chosen)`. It may have `costs`, `resolution` and a
                method `gains(chosen, candidates)`. docs/python.md describes them.
        """
        return cls(Recipe.of(OracleSource, {"oracle": oracle}).on_each_rank)
