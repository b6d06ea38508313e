# Counter-based random numbers (SplitMix64). A stream is addressed by what it is for, such as
# (seed, round, sample), and never by rank, so that results do not depend on the number of ranks.
from libc.stdint cimport uint32_t, uint64_t


cdef inline uint64_t mix(uint64_t x) noexcept nogil:
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return x ^ (x >> 31)


cdef inline uint64_t stream(uint64_t key, uint64_t index) noexcept nogil:
    """Returns the initial state of sub-stream `index` of `key`."""
    return mix(mix(key + 0x9E3779B97F4A7C15ULL) + index * 0xD1B54A32D192ED03ULL)


cdef inline uint64_t next64(uint64_t* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    return mix(state[0])


cdef inline uint32_t below(uint64_t* state, uint32_t bound) noexcept nogil:
    """Returns a uniform integer in 0 .. bound - 1: the top 32 bits of a 64 x 32 bit product."""
    cdef uint64_t x = next64(state)
    return <uint32_t>(((x >> 32) * bound + (((x & 0xFFFFFFFFULL) * bound) >> 32)) >> 32)


cdef inline double uniform(uint64_t* state) noexcept nogil:
    """Returns a uniform number in [0, 1)."""
    return (next64(state) >> 11) * (1.0 / 9007199254740992.0)
