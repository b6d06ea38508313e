import numpy as np
import pytest

from mpi_minsmc.improve.regions.merging import CellGraph, Limits, Links


@pytest.mark.parametrize(("bearable_cut", "grows"), [(0, True), (0.2, False)])
def test_a_tangled_knot_outgrows_the_usual_size_only_if_the_cut_is_too_much(bearable_cut, grows):
    """Eight cells all joined to one another, beside forty that have no links."""
    tails, heads = np.triu_indices(8, 1)
    ones = np.ones(48, np.int64)
    graph = CellGraph(100 * ones, ones, 100 * ones, Links(tails, heads, np.full(len(tails), 25)))
    graph.merge(Limits(least_size=1, usual_size=200, most_size=800, least_picks=1, bearable_cut=bearable_cut))
    assert (graph.sizes.max() > 200) == grows
    assert graph.sizes.sum() == 4800 and len(set(graph.groups[8:])) == 40
