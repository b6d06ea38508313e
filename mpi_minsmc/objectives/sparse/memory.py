"""Estimates of the memory that a solve takes, in bytes."""

from mpi_minsmc.instance.header import Header, Size

ELEMENT_BYTES = 44  # an element's id, cost, offset, bucket entry and gain, and their temporaries
WITH_A_SLICE = 1.2  # the factor on the rows' bytes for a divided pool and its copies in transit
WORKSPACE = 32 * 2**20  # for a pool that is copied, with its index
PICK_BYTES = 2  # per element, for B and its copies, if one element in six is picked
WORKSPACE_AN_ENTRY = 200  # caps the workspace per entry, since a small instance cannot fill it
REAL_ITEM_BYTES = 130  # an item's numbers as given and as rounded, and its level's digits
IMPROVING_ELEMENT_BYTES = 30  # an element's scaled cost, earnings, share and ranking
IMPROVING_ITEM_BYTES = 12  # for each item that a rank's rows touch
REGION_BYTES = 200 * 2**20  # for the search of the largest region
REGION_BYTES_AN_ENTRY = 70


def estimate(size: Size, item_bytes: int) -> tuple[int, int]:
    """Returns the bytes divided among the ranks, and those on each. `item_bytes` covers the levels."""
    header = size.header
    if header.weights is not None:
        item_bytes += header.weights.itemsize
    entry_bytes = size.entry_bytes
    if header.is_real:
        item_bytes += REAL_ITEM_BYTES
        entry_bytes += (2 if header.dense else 4) * header.real_amounts  # the rounded amount
    divided = int(size.entries * entry_bytes * WITH_A_SLICE) + header.elements.count * ELEMENT_BYTES
    workspace = min(WORKSPACE, WORKSPACE_AN_ENTRY * size.entries)
    return divided, header.items.count * item_bytes + header.elements.count * PICK_BYTES + workspace


def improving_estimate(header: Header, entries: int, ranks: int) -> tuple[int, int]:
    """Returns what improving adds to both figures of `estimate`. It keeps about two copies of the entries."""
    divided = entries * (4 if header.dense else 10) + header.elements.count * IMPROVING_ELEMENT_BYTES
    region = min(REGION_BYTES, REGION_BYTES_AN_ENTRY * entries)
    touched = min(header.items.count, entries // ranks)
    return divided, touched * IMPROVING_ITEM_BYTES + region
