from libc.stdint cimport int64_t

cdef extern from *:
    int leading_zeros "__builtin_clzll"(unsigned long long word) nogil

cdef enum:
    BITS = 9  # as in instance/curve.py


cdef inline int64_t height(const int64_t* lines, int64_t last, int64_t level) noexcept nogil:
    """Returns the curve at `level`. `lines` has the intercept and slope of pieces 0 to `last`, for all levels."""
    cdef unsigned long long word = level
    cdef int shift = 63 - BITS - leading_zeros(word | 1 << BITS)
    cdef int64_t piece = min(last, <int64_t>(word >> shift) + (shift << BITS))
    return lines[2 * piece] + lines[2 * piece + 1] * level


cdef inline int64_t last_of(const int64_t[:, ::1] lines) except -1:
    if lines is None or lines.shape[0] == 0 or lines.shape[1] != 2:
        raise IndexError("these are not the pieces of a curve")
    return lines.shape[0] - 1
