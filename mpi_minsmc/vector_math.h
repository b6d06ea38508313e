/* exp and log of floats as polynomials. The compiler can vectorise them, and unlike the C library's they
   round alike on every machine. Both are good to about six digits. */
#ifndef MINSMC_VECTOR_MATH_H
#define MINSMC_VECTOR_MATH_H
#include <string.h>

#include "cpu.h"

#define MINSMC_INLINE static inline __attribute__((always_inline))

MINSMC_INLINE float minsmc_min(float a, float b) { return a < b ? a : b; }
MINSMC_INLINE float minsmc_max(float a, float b) { return a > b ? a : b; }
/* Clips x to [low, high]. NaN gives `low`. */
MINSMC_INLINE float minsmc_clip(float x, float low, float high) { return minsmc_min(minsmc_max(x, low), high); }

/* Returns exp(x), with x clipped to [-80, 80]. */
MINSMC_INLINE float minsmc_exp(float x) {
    x = minsmc_clip(x, -80, 80);
    float whole = (x * 1.44269504f + 12582912.0f) - 12582912.0f; /* rounds to the nearest */
    float r = x - whole * 0.693147181f;
    float series = 1 + r * (1 + r * (0.5f + r * (0.16666667f + r * (0.04187f + r * 0.00836f))));
    int32_t bits = ((int32_t)whole + 127) << 23;
    float power;
    memcpy(&power, &bits, 4);
    return series * power;
}

/* Returns log(x) for a positive x, and -88 for 0. */
MINSMC_INLINE float minsmc_log(float x) {
    int32_t bits;
    memcpy(&bits, &x, 4);
    int32_t exponent = (bits - 0x3F3504F3) >> 23; /* leaves a mantissa between sqrt(1/2) and sqrt(2) */
    bits -= exponent * (1 << 23);
    memcpy(&x, &bits, 4);
    float s = (x - 1) / (x + 1), square = s * s;
    return exponent * 0.693147181f + s * (2 + square * (0.66655f + square * 0.41199f));
}

#endif
