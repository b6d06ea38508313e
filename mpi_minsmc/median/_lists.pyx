"""Rows of regrets, and the kernels of a step of the prices."""

from libc.stdint cimport int32_t, int64_t, uint32_t

import numpy as np

cdef extern from *:
    """
    /* Returns the sum of max(0, price - value), in four lanes whose order is the same on every machine. */
    static inline float row_earning(const float *restrict prices, const int32_t *restrict items,
                                    const float *restrict values, long length) {
        typedef float floats __attribute__((vector_size(16), aligned(4)));
        typedef int32_t masks __attribute__((vector_size(16)));
        floats sums = {0};
        long e = 0;
        for (; e + 4 <= length; e += 4) {
            floats own = {prices[items[e]], prices[items[e + 1]], prices[items[e + 2]], prices[items[e + 3]]};
            floats margins = own - *(const floats *)(values + e);
            sums += (floats)((masks)margins & (margins > 0));
        }
        float sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
        for (; e < length; e++) {
            float margin = prices[items[e]] - values[e];
            sum += 0.5f * (margin + __builtin_fabsf(margin));
        }
        return sum;
    }
    """
    float row_earning(const float* prices, const int32_t* items, const float* values, long length) noexcept

cdef int64_t FULL_BIN = 1LL << 45  # a bin's sum stops here, so that many ranks can add theirs


cdef class Lists:
    """Row r has the entries from starts[r] on. Each is an item, and its regret if the row's site serves it."""

    def __init__(self, starts, lengths, items, values, Py_ssize_t item_count):
        self.starts, self.lengths, self.items, self.values = starts, lengths, items, values
        self.count, self.item_count, self.entries = len(starts), item_count, len(items)
        cdef Py_ssize_t j
        cdef bint is_bad = self.lengths.shape[0] != self.count or self.values.shape[0] != self.entries
        for j in range(0 if is_bad else self.count):
            is_bad |= not 0 <= self.starts[j] <= self.starts[j] + self.lengths[j] <= self.entries
        if is_bad or self.entries and (items.min() < 0 or items.max() >= item_count):
            raise IndexError("the rows do not fit the entries, or an item is out of range")

    def earn(self, const float[::1] prices not None, float[::1] earnings not None, const float[::1] idle not None):
        """Sets each row's earnings to its sum of max(0, price - regret), unless they are below `idle`."""
        if prices.shape[0] != self.item_count or not earnings.shape[0] == idle.shape[0] == self.count:
            raise IndexError("the shapes differ")
        cdef Py_ssize_t j
        for j in range(self.count):
            if earnings[j] >= idle[j]:
                earnings[j] = row_earning(
                    &prices[0], &self.items[0] + self.starts[j], &self.values[0] + self.starts[j], self.lengths[j]
                )

    def serve(self, const float[::1] prices not None, const int32_t[::1] shares not None, int32_t[::1] served not None):
        """Adds each row's share to those of its items whose price is above their regret."""
        if not prices.shape[0] == served.shape[0] == self.item_count or shares.shape[0] != self.count:
            raise IndexError("the shapes differ")
        cdef Py_ssize_t j, e
        cdef const int32_t* items = &self.items[0]
        cdef const float* values = &self.values[0]
        cdef int32_t share
        for j in range(self.count):
            share = shares[j]
            if share:
                for e in range(self.starts[j], self.starts[j] + self.lengths[j]):
                    served[items[e]] += share & -<int32_t>(prices[items[e]] > values[e])


def regrets_of(
    const int32_t[::1] items not None,
    const double[::1] distances not None,
    const double[::1] least not None,
    const double[::1] weights not None,
    double cap,
):
    """Returns weight x (distance - least) for each pair, up to the cap."""
    cdef Py_ssize_t e, count = min(least.shape[0], weights.shape[0])
    if distances.shape[0] != items.shape[0]:
        raise IndexError("the shapes differ")
    result = np.empty(items.shape[0], np.float32)
    cdef float[::1] regrets = result
    for e in range(items.shape[0]):
        if <uint32_t>items[e] >= count:
            raise IndexError("an index is out of range")
        regrets[e] = <float>min(weights[items[e]] * (distances[e] - least[items[e]]), cap)
    return result


def histogram(const float[::1] merits not None, const float[::1] sizes not None, double factor, int64_t low, int shift, int bins):
    """Returns the sums of size x factor by merit. Bin b + 1 has the merits whose bits are low + (b << shift) on.

    The first bin stays empty, and the last has all higher merits. Lower ones, and any of 0, are left out.
    """
    if sizes.shape[0] != merits.shape[0] or bins < 1:
        raise IndexError("the shapes differ")
    result = np.zeros(bins + 2, np.int64)
    cdef int64_t[::1] sums = result
    cdef const int32_t* keys = <const int32_t*>&merits[0]
    cdef int64_t at
    cdef Py_ssize_t j
    for j in range(merits.shape[0]):
        if keys[j] >= low and keys[j] > 0:
            at = min((keys[j] - low) >> shift, bins) + 1
            sums[at] = min(FULL_BIN, sums[at] + <int64_t>min(sizes[j] * factor + 0.5, <double>FULL_BIN))
    return result


def move_prices(
    float[::1] prices not None,
    float[::1] momentum not None,
    const float[::1] scales not None,
    const float[::1] caps not None,
    const int32_t[::1] served not None,
    const int32_t[::1] votes not None,
    int32_t whole,
    float memory,
    float step,
    float lift,
):
    """Raises the price of an item that no open site serves, and lowers that of one that several serve.

    Every price also rises by `lift` scales. Returns the sum of votes x (whole - served) over the prices that
    can move that way.
    """
    cdef Py_ssize_t i, count = prices.shape[0]
    if not momentum.shape[0] == scales.shape[0] == caps.shape[0] == served.shape[0] == votes.shape[0] == count:
        raise IndexError("the shapes differ")
    cdef float one = 1, zero = 0, per_share = one / whole, push, price
    cdef int64_t wish = 0
    for i in range(count):
        push = memory * momentum[i] + (one - served[i] * per_share)
        momentum[i] = (push + one) - one  # this rounds a tiny push to 0, since subnormal numbers are slow
        price = prices[i] + scales[i] * (step * push + lift)
        wish += <int64_t>(votes[i] & -<int32_t>((price > zero) & (price < caps[i]))) * (whole - served[i])
        prices[i] = min(max(price, zero), caps[i])
    return wish
