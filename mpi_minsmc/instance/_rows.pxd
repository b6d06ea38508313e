from libc.stdint cimport int32_t, int64_t, uint16_t

cdef extern from "cpu.h" nogil:
    void prefetch "minsmc_prefetch"(const void* address)
    void prefetch_once "minsmc_prefetch_once"(const void* address)
    int lowest_bit "__builtin_ctzll"(unsigned long long word)


cdef struct Row:
    Py_ssize_t length
    const int32_t* items
    const int32_t* amounts  # NULL if all amounts are 1


cdef class Rows:
    cdef readonly Py_ssize_t count, item_count, longest
    cdef const int64_t* offsets
    cdef const int32_t* items     # in the dense layout: 0, 1, 2, ... for one row
    cdef const int32_t* amounts   # NULL if all are 1, and in the dense layout
    cdef const uint16_t* dense    # NULL in the sparse layout
    cdef int32_t* widened  # the dense row that was last asked for, converted to int32
    cdef object arrays            # keeps all of the above alive

    cdef int wrap(self, offset_array, item_array, amount_array, Py_ssize_t item_count, ids) except -1
    cdef int64_t check(self, const int32_t[::1] members) except -1
    cdef int check_items(self, per_item) except -1
    cdef int check_rows(self, per_row) except -1
    cdef int check_entries(self, per_entry) except -1


cdef inline int32_t amount(Row row, Py_ssize_t e) noexcept nogil:
    return 1 if row.amounts == NULL else row.amounts[e]


cdef inline Row row_of(Rows rows, Py_ssize_t v) noexcept:
    """Returns row v in sparse form. For a dense block, the result is valid only until the next call."""
    cdef int64_t start = rows.offsets[v]
    cdef Py_ssize_t e
    cdef Row row
    row.length = rows.offsets[v + 1] - start
    if rows.dense != NULL:
        for e in range(row.length):
            rows.widened[e] = rows.dense[start + e]
        row.items, row.amounts = rows.items, rows.widened
    else:
        row.items, row.amounts = rows.items + start, rows.amounts
        if row.amounts != NULL:
            row.amounts += start
    return row


cdef inline void look_ahead(Rows rows, const int32_t* members, Py_ssize_t left) noexcept:
    """Prefetch for a loop with `left` members to go: the offset 16 rows ahead, and the entries 8 ahead."""
    cdef const int64_t* bounds
    if left > 16 and rows.dense == NULL:
        prefetch(rows.offsets + members[16])
        bounds = rows.offsets + members[8]
        prefetch(rows.items + bounds[0])
        prefetch(rows.items + min(bounds[0] + 16, bounds[1]))
        prefetch(rows.items + bounds[1] - 1)


cdef inline void look_ahead_once(Rows rows, const int32_t* members, Py_ssize_t left) noexcept:
    """Like `look_ahead`, for rows that are not read again soon. The items' levels then stay in the cache."""
    cdef const int64_t* bounds
    if left > 28 and rows.dense == NULL:
        prefetch_once(rows.offsets + members[28])
        bounds = rows.offsets + members[14]
        prefetch_once(rows.items + bounds[0])
        prefetch_once(rows.items + min(bounds[0] + 16, bounds[1] - 1))
        prefetch_once(rows.items + min(bounds[0] + 32, bounds[1] - 1))
        prefetch_once(rows.items + bounds[1] - 1)


cdef inline void fetch_items(Rows rows, Py_ssize_t v, const void* values, Py_ssize_t size) noexcept:
    """Prefetch the item values (`size` bytes each) that row v + 4 uses, unless they are few enough to be
    cached."""
    cdef int64_t e
    if rows.item_count > 100_000 and rows.dense == NULL and v + 4 < rows.count:
        for e in range(rows.offsets[v + 4], min(rows.offsets[v + 5], rows.offsets[v + 4] + 32)):
            prefetch(<const char*>values + size * rows.items[e])
