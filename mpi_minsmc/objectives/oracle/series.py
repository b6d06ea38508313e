"""An oracle's costs as a pandas Series."""

from numbers import Integral
from typing import Any

import numpy as np

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.frames import Index, is_index, is_series
from mpi_minsmc.inputs.warning import warn


def aligned(costs: Any, elements: Any, labels: list[Any]) -> Any:
    """Returns the costs by label if their index has the elements, and else in their order.

    `elements` is the oracle's attribute, and `labels` the list that was made of it.
    """
    index, values = Index.of(costs.index), costs.tolist()
    if is_series(elements) and (places := Index.of(elements.index).places_in(index)) is not None:
        # They are two columns of one frame, unless the costs are indexed by the elements' column.
        is_keyed = index.title is not None and index.title == elements.name
        if not is_keyed:
            return [values[place] for place in places]
    by_label = dict(zip(index.tolist(), values, strict=True))
    known = sum(label in by_label for label in labels)
    if known == len(labels):
        if len(by_label) < len(values):
            raise InputError("oracle: the index of costs has a label twice")
        may_be_positions = isinstance(elements, Integral) or (index.is_default and not is_index(elements))
        if may_be_positions and len(values) == known and list(by_label) != labels:
            warn("oracle: costs are taken by label, not in their order; pass a dict or an array to say which")
        return by_label
    if index.is_default or isinstance(elements, Integral):
        return np.asarray(values)
    if known or len(values) != len(labels):
        return by_label  # it lacks some labels, which the caller reports
    warn("oracle: the index of costs has none of the elements, so they are taken in their order")
    return np.asarray(values)
