"""An instance's checksum, which does not depend on how its elements are divided."""

import hashlib
from collections.abc import Iterable

from mpi_minsmc.instance.header import Header


def checksum(header: Header, fingerprints: Iterable[int]) -> str:
    """Covers all that decides an answer, so not the names. `fingerprints` are those of the blocks."""
    facts = (header.objective, header.elements.count, header.items.count, float(header.unit).hex())
    digest = hashlib.sha256(" ".join(map(str, (*facts, sum(fingerprints) % 2**64))).encode())
    for label, values in ((b"weights", header.weights), (b"demands", header.demands)):
        if values is not None and (values != 1).any():
            digest.update(label + values.astype("<i8").tobytes())
    return digest.hexdigest()[:32]
