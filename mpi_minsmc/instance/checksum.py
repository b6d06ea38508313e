"""An instance's checksum, which does not depend on how its elements are divided."""

import hashlib
from collections.abc import Iterable

import numpy as np

from mpi_minsmc.instance._rows import Rows
from mpi_minsmc.instance.block import Block, pattern_of
from mpi_minsmc.instance.header import Header


def fingerprint(block: Block, items: int) -> int:
    """Returns the sum of the rows' hashes. Raises ValueError unless the block has the documented layout."""
    if block.amounts is None or block.amounts.dtype != np.float64:
        return Rows(block, items).fingerprint(block.ids, block.costs)
    if len(block.amounts) and not 0 <= block.amounts.min() <= block.amounts.max() < np.inf:
        raise ValueError("the amounts are not all finite and at least 0")
    return Rows(pattern_of(block), items).real_fingerprint(block.ids, block.costs, block.amounts)


def checksum(header: Header, fingerprints: Iterable[int]) -> str:
    """Returns a hash of all that decides an answer (so not the names), given the blocks' fingerprints."""
    facts = (header.objective, header.elements.count, header.items.count, float(header.unit).hex())
    digest = hashlib.sha256(" ".join(map(str, (*facts, sum(fingerprints) % 2**64))).encode())
    for label, values in ((b"weights", header.weights), (b"demands", header.demands)):
        if values is not None and (values != 1).any():
            digest.update(label + values.astype("<i8").tobytes())
    for label, reals in ((b"real weights", header.real_weights), (b"real demands", header.real_demands)):
        if reals is not None:
            digest.update(label + reals.astype("<f8").tobytes())
    for label, ids in ((b"locked in", header.locked_in), (b"locked out", header.locked_out)):
        if len(ids):
            digest.update(label + ids.astype("<i8").tobytes())
    for name, numbers in sorted(header.parameters.items()):
        digest.update(name.encode() + numbers.astype("<i8").tobytes())
    if header.distances is not None and header.has_given_distances:
        digest.update(
            b"ceilings" + np.append(header.distances.ceilings, header.distances.step).astype("<f8").tobytes()
        )
    if header.distances is not None and header.distances.is_direct:
        digest.update(b"direct")
    digest.update(header.curve.encode())
    return digest.hexdigest()[:32]
