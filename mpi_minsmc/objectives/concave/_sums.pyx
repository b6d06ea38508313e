"""Levels for concave coverage: an item's level is the sum of its amounts."""

from libc.stdint cimport int32_t, int64_t

from mpi_minsmc.objectives.concave._curve cimport height, last_of
from mpi_minsmc.objectives.sparse._levels cimport View

ctypedef int64_t Level

cdef enum:
    USES_AMOUNTS = 1
    LEVEL_BITS = 64


cdef inline Level level_of(View view, int32_t item) noexcept nogil:
    return (<Level*>view.words)[item]


cdef inline void set_level(View view, int32_t item, Level level) noexcept nogil:
    (<Level*>view.words)[item] = level


cdef inline Level score(View view, Level level) noexcept nogil:
    return height(view.table, view.last, level)


cdef inline Level rise(View view, Level level, int32_t amount) noexcept nogil:
    return score(view, level + amount) - score(view, level)


cdef inline Level after(Level level, int32_t amount) noexcept nogil:
    return level + amount


cdef inline Level joined(Level one, Level other, Level empty) noexcept nogil:
    return one + other


include "../sparse/levels.pxi"


cdef class Sums(RuleLevels):
    cdef object lines

    def __init__(self, Py_ssize_t count, array, weights, lines):
        """`array` is a view of int64 levels."""
        super().__init__(count, array, weights)
        cdef const int64_t[:, ::1] table = lines
        self.view.last = last_of(table)
        self.lines, self.view.table = lines, &table[0, 0]

    def copy(self):
        return Sums(self.count, self.array.copy(), self.weight_array, self.lines)

    def losses(self, Rows rows not None, const int32_t[::1] members):
        """Returns f(B) - f(B - v) for each member v of B."""
        self.fits(rows)
        cdef Py_ssize_t j, e, count = rows.check(members)
        result = np.zeros(count, dtype=np.int64)
        cdef int64_t[::1] found = result
        cdef View view = self.view
        cdef Row row
        for j in range(count):
            row = row_of(rows, members[j])
            for e in range(row.length):
                found[j] += weight_of(view, row.items[e]) * rise(
                    view, level_of(view, row.items[e]) - amount(row, e), amount(row, e)
                )
        return result
