from mpi_minsmc.arrays import Floats, Int32s, Int64s

def pack_members(
    members: Int32s,
    ids: Int32s,
    costs: Floats,
    gains: Int64s,
    lengths: Int32s,
    items: Int32s,
    amounts: Int32s,
) -> Int32s: ...
def unpack_members(
    words: Int32s, word_counts: list[int], member_counts: list[int], has_amounts: bool
) -> tuple[Int32s, Floats, Int64s, Int32s, Int32s, Int32s]: ...
