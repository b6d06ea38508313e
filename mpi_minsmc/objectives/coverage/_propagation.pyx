"""One step of belief propagation for covers in which each item wants one pick or two.

The message of an entry is -log(1 - p), where p is the chance that its element is picked if its item is left
out of account. Messages are in fixed point, so that an item's total does not depend on their order.

For an item that wants one pick, that total t is all there is to know: it has none with chance exp(-t). One that
wants two also needs the total of the excesses exp(m) - 1 - m, since it has exactly one with chance
exp(-t) (t + excess). Such an item is a record of four words: t; the weight that a missing pick leaves a
solution with, as a float whose sign bit is set if one pick is enough; and the excess, in 64 bits.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t

from mpi_minsmc.instance._rows cimport Rows
from mpi_minsmc.objectives.sparse._segments cimport BATCH, batch_end, batch_room, fill_rows, row_products

cdef extern from *:
    """
    #include "vector_math.h"
    #define MESSAGE_ONE 262144.0f
    #define EXCESS_ONE 1073741824.0f

    typedef struct { uint32_t total; float leniency; int64_t excess; } ItemRecord;

    /* Returns what the other entries add to the item's total. */
    MINSMC_INLINE float others_of(uint32_t total, uint32_t message) {
        uint32_t others = total - message;
        return ((int32_t)(others < (1u << 24) ? others : 1u << 24) + 0.25f) * (1 / MESSAGE_ONE);
    }

    /* Here and below, a series near 0 keeps the digits that a difference would lose. */
    MINSMC_INLINE float excess_of(float m) {
        float near_zero = m * m * (0.5f + m * (0.16666667f + m * (0.04166667f + m * 0.0087f))), far = minsmc_exp(m) - 1 - m;
        return m < 0.3f ? near_zero : far;
    }

    MINSMC_VECTORISED static void excesses(const uint32_t *messages, float *out, int64_t n) {
        for (int64_t e = 0; e < n; e++) out[e] = excess_of((int32_t)messages[e] * (1 / MESSAGE_ONE)) * EXCESS_ONE;
    }

    /* Replaces the others' excess in `chances` by the weight of all solutions without the element over that with it. */
    MINSMC_VECTORISED static void others_cover_twice(const uint32_t *totals, const uint32_t *messages,
                                                     const float *leniency, float *chances, int64_t n) {
        for (int64_t e = 0; e < n; e++) {
            float t = others_of(totals[e], messages[e]), excess = excess_of(t), lenient = __builtin_fabsf(leniency[e]);
            float one = t + chances[e] * (1 / EXCESS_ONE), more = minsmc_max(0, excess - chances[e] * (1 / EXCESS_ONE));
            float some = t + excess + lenient; /* all in units of the chance of no pick */
            float once = some / (1 + t + excess), twice = (more + lenient * (one + lenient)) / some;
            chances[e] = minsmc_clip(__builtin_copysignf(1, leniency[e]) < 0 ? once : twice, 1e-6f, 1);
        }
    }

    /* Sets `chances` to the chance that another element covers the item. */
    MINSMC_VECTORISED static void others_cover(const uint32_t *totals, const uint32_t *messages, float *chances, int64_t n) {
        for (int64_t e = 0; e < n; e++) {
            float t = others_of(totals[e], messages[e]);
            float near_zero = t * (1 - t * (0.5f - t * 0.16666667f)), far = 1 - minsmc_exp(-t);
            chances[e] = t < 0.05f ? near_zero : far;
        }
    }

    /* Replaces each product of chances by the odds that its element is picked. */
    MINSMC_VECTORISED static void beliefs(float *products, const float *fields, float *log_odds, int64_t n) {
        for (int64_t v = 0; v < n; v++) {
            log_odds[v] = minsmc_clip(fields[v] - minsmc_log(products[v]), -40, 40);
            products[v] = minsmc_exp(log_odds[v]);
        }
    }

    MINSMC_VECTORISED static void new_messages(const float *odds, const float *chances, uint32_t *messages, float damping, int64_t n) {
        for (int64_t e = 0; e < n; e++) {
            float fresh = minsmc_log(1 + minsmc_min(odds[e] * chances[e], 162754.0f)) * MESSAGE_ONE;
            messages[e] = (int32_t)(damping * (int32_t)messages[e] + (1 - damping) * fresh + 0.5f);
        }
    }
    """
    const float MESSAGE_ONE, EXCESS_ONE
    ctypedef struct ItemRecord:
        uint32_t total
        float leniency
        int64_t excess
    void excesses(const uint32_t* messages, float* out, int64_t n)
    void others_cover_twice(const uint32_t* totals, const uint32_t* messages, const float* leniency, float* chances, int64_t n)
    void others_cover(const uint32_t* totals, const uint32_t* messages, float* chances, int64_t n)
    void beliefs(float* products, const float* fields, float* log_odds, int64_t n)
    void new_messages(const float* odds, const float* chances, uint32_t* messages, float damping, int64_t n)

ONE, ONE_OF_EXCESS = MESSAGE_ONE, EXCESS_ONE


def add_messages(Rows rows not None, const uint32_t[::1] messages not None):
    """Returns the sum of each item's messages."""
    rows.check_entries(messages)
    result = np.zeros(rows.item_count, dtype=np.uint32)
    cdef uint32_t[::1] totals = result
    cdef Py_ssize_t e, count = messages.shape[0]
    for e in range(count):
        totals[rows.items[e]] += messages[e]
    return result


def add_messages_and_excesses(Rows rows not None, const uint32_t[::1] messages not None):
    """Returns the sum of each item's messages, and the sum of their excesses."""
    rows.check_entries(messages)
    result = np.zeros((rows.item_count, 2), dtype=np.int64)
    cdef int64_t[:, ::1] totals = result
    cdef float excess[BATCH]
    cdef Py_ssize_t start, e, count = messages.shape[0]
    for start in range(0, count, BATCH):
        excesses(&messages[start], excess, min(<Py_ssize_t>BATCH, count - start))
        for e in range(start, min(start + BATCH, count)):
            totals[rows.items[e], 0] += messages[e]
            totals[rows.items[e], 1] += <int64_t>excess[e - start]
    return result


def update_messages(Rows rows not None, const uint32_t[:, ::1] totals not None, uint32_t[::1] messages not None,
                    const float[::1] fields not None, float damping):
    """Returns each element's log-odds of being picked: its field, plus how much its items need it.

    `totals` has one word an item, or a record of four.
    """
    if totals.shape[1] not in (1, 4):
        raise IndexError("an item has one word or four")
    rows.check_items(totals)
    rows.check_entries(messages)
    rows.check_rows(fields)
    result = np.empty(rows.count, dtype=np.float32)
    cdef Py_ssize_t e, first = 0, stop, start, size
    cdef float[::1] log_odds = result, chances = np.zeros(batch_room(rows), dtype=np.float32)
    cdef float[::1] odds = np.empty(BATCH, dtype=np.float32)
    cdef uint32_t[::1] gathered = np.zeros(batch_room(rows), dtype=np.uint32)
    cdef float[::1] spare = np.zeros(batch_room(rows), dtype=np.float32)
    cdef const uint32_t* words = &totals[0, 0]
    cdef const ItemRecord* records = <const ItemRecord*>words
    cdef const ItemRecord* record
    cdef const int32_t* items = rows.items
    cdef const int64_t* offsets = rows.offsets
    while first < rows.count:
        start, stop = offsets[first], batch_end(rows, first)
        size = offsets[stop] - start
        if totals.shape[1] == 1:
            for e in range(size):
                gathered[e] = words[items[start + e]]
            others_cover(&gathered[0], &messages[start], &chances[0], size)
        else:
            excesses(&messages[start], &chances[0], size)
            for e in range(size):
                record = records + items[start + e]
                gathered[e], spare[e] = record.total, record.leniency
                chances[e] = record.excess - <int64_t>chances[e]
            others_cover_twice(&gathered[0], &messages[start], &spare[0], &chances[0], size)
        row_products(&chances[0], offsets + first, stop - first, &odds[0])
        beliefs(&odds[0], &fields[first], &log_odds[first], stop - first)
        fill_rows(&spare[0], offsets + first, stop - first, &odds[0])
        new_messages(&spare[0], &chances[0], &messages[start], damping, size)
        first = stop
    return result
