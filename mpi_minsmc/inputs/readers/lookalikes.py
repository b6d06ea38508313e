"""Names that are so nearly alike that one may be a typo, and names that may stand for a missing value."""

import re
import unicodedata

import numpy as np

from mpi_minsmc.arrays import Bytes
from mpi_minsmc.inputs.builders._labels import loose_hashes
from mpi_minsmc.inputs.builders.checks import quoted
from mpi_minsmc.inputs.readers.tables.base import folded
from mpi_minsmc.instance.labels import PackedLabels, Texts
from mpi_minsmc.instance.names import Names

_PLACEHOLDERS = ("-", "--", "---", "?", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "\\n")


def lookalikes(names: Names) -> list[str]:
    """Returns notes on names that differ only in case, spacing or a final dot, or that look like NA."""
    if not isinstance(names.labels, PackedLabels) or not names.count:
        return []
    hashes = np.concatenate(
        [loose_hashes(*_normalised(packed).arrays) for _, packed in names.labels.chunks()]
    )
    odd = np.flatnonzero(np.isin(hashes, loose_hashes(*Texts.encode(_PLACEHOLDERS, "strict").arrays)))
    notes = [f"{quoted(name)} taken as a name, not as a missing value" for name in names.of(odd[:1])]
    ordered = np.sort(hashes)
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    seen: dict[str, str] = {}
    # The "table" kind of np.isin overflows on uint64 in numpy 2.0.
    for name in names.of(np.flatnonzero(np.isin(hashes, shared, kind="sort"))) if len(shared) else ():
        if (other := seen.setdefault(folded(name).rstrip("."), name)) != name:
            return [*notes, f"{quoted(other)} and {quoted(name)} taken as different names"]
    return notes


def _normalised(packed: Bytes) -> Texts:
    """Returns the labels with non-ASCII case and spaces normalised, since the hash ignores only ASCII's."""
    if packed.max() >= 128:
        text = unicodedata.normalize("NFKC", packed.tobytes().decode()).casefold()
        packed = np.frombuffer(re.sub(r"[^\S ]", " ", text).encode(), np.uint8)
    return Texts.unpack(packed)
