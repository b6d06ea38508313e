"""The memory that a solve takes."""

from mpi_minsmc.instance.header import Size

ELEMENT_BYTES = 56  # id, cost and offset; its place in the buckets, its gain and their temporaries
WORKSPACE = 48 * 2**20  # bytes for a pool or a core, with its index and its copies in transit
WORKSPACE_AN_ENTRY = 200  # bytes; a small instance cannot fill the workspace


def estimate(size: Size, item_bytes: int) -> tuple[int, int]:
    """In bytes: what the ranks divide, and what each holds. `item_bytes` is for levels and multipliers."""
    header = size.header
    if header.weights is not None:
        item_bytes += header.weights.itemsize
    divided = size.entries * size.entry_bytes + header.elements.count * ELEMENT_BYTES
    workspace = min(WORKSPACE, WORKSPACE_AN_ENTRY * size.entries)
    return divided, header.items.count * item_bytes + header.elements.count + workspace
