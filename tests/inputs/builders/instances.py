"""A Source read to its end, with the rules for blocks checked, in a form that is easy to compare."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse

from mpi_minsmc.inputs.source import Stream
from mpi_minsmc.instance.header import Header


@dataclass
class Instance:
    header: Header
    costs: list
    matrix: scipy.sparse.csc_array  # items by elements
    blocks: list

    @property
    def elements(self):
        return self.header.elements.of(np.arange(self.header.elements.count))

    @property
    def items(self):
        return self.header.items.of(np.arange(self.header.items.count))

    @property
    def amounts(self):
        """{element: {item: amount}}, by name."""
        items, matrix = self.items, self.matrix
        rows = zip(self.elements, matrix.indptr, matrix.indptr[1:], strict=False)
        indices, data = matrix.indices.tolist(), matrix.data.tolist()
        return {name: {items[indices[k]]: data[k] for k in range(a, b)} for name, a, b in rows}

    @property
    def sets(self):
        return {name: set(amounts) for name, amounts in self.amounts.items()}

    @property
    def content(self):
        """All that a solver sees."""
        header = self.header
        per_item = [None if array is None else array.tolist() for array in (header.weights, header.demands)]
        return self.elements, self.items, self.amounts, self.costs, per_item, header.unit, header.dense


def drained(source):
    header = source.header
    everything = np.arange(header.elements.count, dtype=np.int32)
    blocks = list(source.blocks()) if isinstance(source, Stream) else [source.block(everything)]
    assert np.array_equal(np.concatenate([block.ids for block in blocks]), everything)
    assert len({block.amounts is None for block in blocks}) == 1
    matrix = scipy.sparse.hstack([_columns(block, header) for block in blocks], format="csc")
    return Instance(header, np.concatenate([block.costs for block in blocks]).tolist(), matrix, blocks)


def _columns(block, header):
    arrays = [block.ids, block.costs, block.offsets, block.items, block.amounts]
    is_whole = not header.real_amounts
    types = [np.int32, np.float64, np.int64, np.int32, header.amount_type]
    for array, dtype in zip(arrays, types, strict=True):
        assert array is None or (array.dtype == dtype and array.flags.c_contiguous)
    assert np.isfinite(block.costs).all() and (block.costs >= 0).all()
    if header.dense:
        assert block.items is None and (np.diff(block.offsets) == header.items.count).all()
        table = block.amounts.reshape(len(block), -1).T
        return scipy.sparse.csc_array(table.astype(np.int64) if is_whole else table)
    amounts = np.ones(block.entries) if block.amounts is None else block.amounts
    amounts = amounts.astype(np.int64) if is_whole else amounts
    is_direct = header.distances is not None and header.distances.is_direct
    assert (amounts >= 0 if is_direct else amounts > 0).all() and len(block.items) == block.entries
    columns = scipy.sparse.csc_array((amounts, block.items, block.offsets), (header.items.count, len(block)))
    columns.check_format(full_check=True)
    assert columns.has_canonical_format
    return columns
