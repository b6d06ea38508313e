/* Loops over consecutive rows of a flat buffer. They take a row eight entries at a time, so that a short row
   costs no mispredicted branch. A buffer needs room for eight more entries than it holds. */
#ifndef MINSMC_SEGMENTS_H
#define MINSMC_SEGMENTS_H
#include "vector_math.h"

typedef float Floats8 __attribute__((vector_size(32), aligned(4), may_alias));
typedef int32_t Ints8 __attribute__((vector_size(32), aligned(4), may_alias));

/* The first `length` lanes of `values`, and `neutral` in the others. */
#define FIRST_LANES(values, length, neutral) ({ \
    Ints8 mask_ = (Ints8){0, 1, 2, 3, 4, 5, 6, 7} < (int32_t)((length) < 8 ? (length) : 8); \
    (Floats8)(((Ints8)(values) & mask_) | ((Ints8)((Floats8){0} + (neutral)) & ~mask_)); })

/* Sums each row. Row v is offsets[v] - offsets[0] .. offsets[v + 1] - offsets[0] of the buffer. */
MINSMC_VECTORISED __attribute__((unused)) static void row_sums(const float *buffer, const int64_t *offsets, int64_t count, float *sums) {
    for (int64_t v = 0; v < count; v++) {
        const float *row = buffer + (offsets[v] - offsets[0]);
        int64_t length = offsets[v + 1] - offsets[v];
        Floats8 s = FIRST_LANES(*(const Floats8 *)row, length, 0.0f);
        for (int64_t e = 8; e < length; e += 8) s += FIRST_LANES(*(const Floats8 *)(row + e), length - e, 0.0f);
        sums[v] = ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]));
    }
}

/* Multiplies each row's factors, which lie from 1e-7 to 1. A product below 1e-30 may be raised, to avoid subnormals. */
MINSMC_VECTORISED __attribute__((unused)) static void row_products(const float *buffer, const int64_t *offsets, int64_t count, float *products) {
    for (int64_t v = 0; v < count; v++) {
        const float *row = buffer + (offsets[v] - offsets[0]);
        int64_t length = offsets[v + 1] - offsets[v];
        Floats8 p = FIRST_LANES(*(const Floats8 *)row, length, 1.0f);
        for (int64_t e = 8; e < length; e += 8) {
            p *= FIRST_LANES(*(const Floats8 *)(row + e), length - e, 1.0f);
            Ints8 large = p > 1e-30f;
            p = (Floats8)(((Ints8)p & large) | ((Ints8)((Floats8){0} + 1e-30f) & ~large));
        }
        double even = ((double)p[0] * p[4]) * ((double)p[2] * p[6]), odd = ((double)p[1] * p[5]) * ((double)p[3] * p[7]);
        products[v] = even * odd > 1e-36 ? even * odd : 1e-36;
    }
}

/* Give every entry of row v the value values[v]. */
MINSMC_VECTORISED __attribute__((unused)) static void fill_rows(float *buffer, const int64_t *offsets, int64_t count, const float *values) {
    for (int64_t v = 0; v < count; v++) {
        float *row = buffer + (offsets[v] - offsets[0]);
        int64_t length = offsets[v + 1] - offsets[v];
        Floats8 value = (Floats8){0} + values[v];
        *(Floats8 *)row = value;
        for (int64_t e = 8; e < length; e += 8) *(Floats8 *)(row + e) = value;
    }
}

/* List the entries of the rows whose value is not 0: their items, and beside each that value. Returns how many.
   `items` is indexed by the offsets themselves, and has `entries` in all. */
MINSMC_VECTORISED __attribute__((unused)) static int64_t list_entries(const int32_t *items, int64_t entries, const int64_t *offsets, int64_t count,
                                              const uint32_t *values, int32_t *listed, uint32_t *beside) {
    int64_t size = 0;
    for (int64_t v = 0; v < count; v++) {
        int64_t length = values[v] ? offsets[v + 1] - offsets[v] : 0, e = 0;
        if (offsets[v + 1] + 8 <= entries) {
            do {
                *(Ints8 *)(listed + size + e) = *(const Ints8 *)(items + offsets[v] + e);
                *(Ints8 *)(beside + size + e) = (Ints8){0} + (int32_t)values[v];
            } while ((e += 8) < length);
        }
        for (; e < length; e++) listed[size + e] = items[offsets[v] + e], beside[size + e] = values[v];
        size += length;
    }
    return size;
}

#endif
