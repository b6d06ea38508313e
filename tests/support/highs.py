"""Optima and LP values from HiGHS, through scipy."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


def coverage_model(amounts, costs, k, weights=None, demands=None):
    """Variables: x for the elements, then y for the demand that each item has met."""
    amounts = sparse.csr_array(amounts, dtype=float)
    items, elements = amounts.shape
    weights, demands = (np.ones(items) if given is None else given for given in (weights, demands))
    rows = sparse.block_array([[amounts, -sparse.eye_array(items)], [None, sparse.csr_array([weights])]])
    constraint = LinearConstraint(rows, np.append(np.zeros(items), k), np.inf)
    return np.append(costs, np.zeros(items)), constraint, np.append(np.ones(elements), demands), elements


def facility_model(amounts, costs, k, weights=None):
    """Variables: x for the elements, then z for each entry, which says that it serves its item."""
    amounts = sparse.coo_array(amounts, dtype=float)
    (items, elements), count = amounts.shape, amounts.nnz
    entries, ones = np.arange(count), np.ones(count)
    worth = amounts.data * (1 if weights is None else weights[amounts.row])
    rows = sparse.block_array(
        [
            [sparse.coo_array((ones, (entries, amounts.col)), (count, elements)), -sparse.eye_array(count)],
            [None, sparse.coo_array((-ones, (amounts.row, entries)), (items, count))],
            [None, sparse.csr_array([worth])],
        ]
    )
    constraint = LinearConstraint(rows, np.concatenate([np.zeros(count), -np.ones(items), [k]]), np.inf)
    return np.append(costs, np.zeros(count)), constraint, np.ones(elements + count), elements


def solved(model, relaxed=False, seconds=None):
    costs, constraint, upper, elements = model
    whole = (np.arange(len(costs)) < elements) & (not relaxed)
    options = {"mip_rel_gap": 1e-6} | ({} if seconds is None else {"time_limit": seconds})
    return milp(costs, constraints=constraint, bounds=Bounds(0, upper), integrality=whole, options=options)


def least_cost(case, k, relaxed=False):
    if case.kind == "facility":
        return solved(facility_model(case.amounts, case.costs, k, case.weights), relaxed).fun
    return solved(coverage_model(case.amounts, case.costs, k, case.weights, case.demands), relaxed).fun
