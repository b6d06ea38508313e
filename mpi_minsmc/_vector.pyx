"""Arithmetic on arrays whose results do not depend on the machine, nor on how an array is divided."""

import numpy as np

from libc.math cimport ldexp
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy

cdef extern from *:
    """
    #include "vector_math.h"

    MINSMC_VECTORISED static void all_exp(const float *x, float *out, int64_t n) {
        for (int64_t i = 0; i < n; i++) out[i] = minsmc_exp(x[i]);
    }

    MINSMC_VECTORISED static void all_log(const float *x, float *out, int64_t n) {
        for (int64_t i = 0; i < n; i++) out[i] = minsmc_log(x[i]);
    }

    MINSMC_VECTORISED static void all_shares(const float *x, float scale, float whole, uint32_t *out, int64_t n) {
        for (int64_t i = 0; i < n; i++) out[i] = (int32_t)(whole / (1 + minsmc_exp(-scale * x[i])));
    }

    MINSMC_VECTORISED static void all_moves(const float *ratios, float *momentum, float step, float inertia, float *out, int64_t n) {
        for (int64_t i = 0; i < n; i++) {
            float pull = minsmc_clip(-minsmc_log(ratios[i]), -2, 2) * step;
            momentum[i] = inertia * momentum[i] + pull;
            out[i] = pull + inertia * momentum[i];
        }
    }

    MINSMC_VECTORISED static void sum_limbs(const double *x, int64_t n, double scale, int64_t *sums) {
        int64_t high = 0, middle = 0, low = 0;
        for (int64_t i = 0; i < n; i++) {
            double rest = x[i] * scale;
            int32_t limb = (int32_t)rest;
            high += limb;
            rest = (rest - limb) * 0x1p30;
            limb = (int32_t)rest;
            middle += limb;
            low += (int32_t)((rest - limb) * 0x1p30);
        }
        sums[0] = high, sums[1] = middle, sums[2] = low;
    }
    """
    void all_exp(const float* x, float* out, int64_t n)
    void all_log(const float* x, float* out, int64_t n)
    void all_shares(const float* x, float scale, float whole, uint32_t* out, int64_t n)
    void all_moves(const float* ratios, float* momentum, float step, float inertia, float* out, int64_t n)
    void sum_limbs(const double* x, int64_t n, double scale, int64_t* sums)


def exp(const float[::1] x not None):
    result = np.empty(x.shape[0], dtype=np.float32)
    cdef float[::1] out = result
    all_exp(&x[0], &out[0], x.shape[0])
    return result


def log(const float[::1] x not None):
    result = np.empty(x.shape[0], dtype=np.float32)
    cdef float[::1] out = result
    all_log(&x[0], &out[0], x.shape[0])
    return result


def sigmoid(const float[::1] x not None, float scale, int whole):
    """Returns whole / (1 + exp(-scale x)), rounded down."""
    result = np.empty(x.shape[0], dtype=np.uint32)
    cdef uint32_t[::1] out = result
    all_shares(&x[0], scale, whole, &out[0], x.shape[0])
    return result


def moves(const float[::1] ratios not None, float[::1] momentum not None, float step, float inertia):
    """Returns Nesterov's step along -log(ratio), which is clipped to [-2, 2]. Updates the momentum in place."""
    if momentum.shape[0] != ratios.shape[0]:
        raise IndexError("one momentum a ratio is needed")
    result = np.empty(ratios.shape[0], dtype=np.float32)
    cdef float[::1] out = result
    all_moves(&ratios[0], &momentum[0], step, inertia, &out[0], ratios.shape[0])
    return result


def limbs(const double[::1] x not None, double scale):
    """Returns the sum of x * scale in fixed point, as three digits in base 2^30. Each term must lie within 2^30."""
    cdef int64_t sums[3]
    sum_limbs(&x[0], x.shape[0], scale, sums)
    return sums[0], sums[1], sums[2]


def exact_parts(const double[::1] x not None):
    """Returns a few floats whose exact sum is that of x, which must be finite. Each sums the terms of one exponent."""
    cdef int64_t[:, ::1] sums = np.zeros((2048, 3), dtype=np.int64)  # a mantissa is added in three parts of 18 bits
    cdef int64_t bits, mantissa, sign
    cdef Py_ssize_t j, exponent, part
    for j in range(x.shape[0]):
        memcpy(&bits, &x[j], 8)
        exponent, sign = bits >> 52 & 2047, bits >> 63 | 1
        mantissa = bits & ((1LL << 52) - 1) | <int64_t>(exponent > 0) << 52
        for part in range(3):
            sums[exponent, part] += sign * (mantissa >> 18 * part & 0x3FFFF)
    return np.array([
        ldexp(sums[exponent, part], max(1, exponent) - 1075 + 18 * part)
        for exponent in range(2048) for part in range(3) if sums[exponent, part]
    ], dtype=np.float64)
