"""Names that are so nearly alike that one may be a slip."""

import re
import unicodedata

import numpy as np

from mpi_minsmc.arrays import Bytes
from mpi_minsmc.inputs.builders._labels import loose_hashes
from mpi_minsmc.inputs.builders.checks import quoted
from mpi_minsmc.inputs.readers.tables.base import folded
from mpi_minsmc.instance.labels import PackedLabels, Texts
from mpi_minsmc.instance.names import Names


def lookalikes(names: Names) -> list[str]:
    """A note if two names differ only in case, spacing or a final point."""
    if not isinstance(names.labels, PackedLabels) or not names.count:
        return []
    hashes = np.concatenate([loose_hashes(*_plainer(packed).arrays) for _, packed in names.labels.chunks()])
    ordered = np.sort(hashes)
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    seen: dict[str, str] = {}
    for name in names.of(np.flatnonzero(np.isin(hashes, shared))) if len(shared) else ():
        if not name.isdigit() and (other := seen.setdefault(folded(name).rstrip("."), name)) != name:
            return [f"{quoted(other)} and {quoted(name)} taken as different names"]
    return []


def _plainer(packed: Bytes) -> Texts:
    """With no differences of case or spacing outside ASCII, which the hash would not overlook."""
    if packed.max() >= 128:
        text = unicodedata.normalize("NFKC", packed.tobytes().decode()).casefold()
        packed = np.frombuffer(re.sub(r"[^\S ]", " ", text).encode(), np.uint8)
    return Texts.unpack(packed)
