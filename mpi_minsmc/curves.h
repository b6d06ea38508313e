/* From squared Euclidean distances to a metric's distances. The loops vectorise, and round alike everywhere. */
#ifndef MINSMC_CURVES_H
#define MINSMC_CURVES_H
#include <math.h>

#include "vector_math.h"

enum { MINSMC_SQUARE, MINSMC_ROOT, MINSMC_ARC };
typedef struct { int kind; double scale, noise; } minsmc_curve;

/* Returns asin(sqrt(z)) for z from 0 to 1/4, to 15 digits. The coefficients are a Chebyshev fit. */
MINSMC_INLINE double minsmc_small_arc(double z) {
    double z2 = z * z, z4 = z2 * z2;
    double low = 0.1666666666666695 + z * 0.07499999999726302 + z2 * (0.044642857578717755 + z * 0.030381917485400308);
    double middle = 0.022373010066676288 + z * 0.017337192543712077 + z2 * (0.014140941807431192 + z * 0.0102896411236249);
    double high = 0.015445133336819308 - z * 0.006822043980671263 + z2 * 0.027871289137110143;
    return sqrt(z) * (1 + z * (low + z4 * (middle + z4 * high)));
}

/* Turns `count` squares into distances, in place. */
MINSMC_INLINE void minsmc_distances(minsmc_curve curve, double *restrict x, long count) {
    long far = 0;
    for (long j = 0; j < count; j++) {
        x[j] = x[j] > curve.noise ? x[j] : 0;
        far |= x[j] > 1;
    }
    if (curve.kind == MINSMC_SQUARE)
        for (long j = 0; j < count; j++) x[j] *= curve.scale;
    else if (curve.kind == MINSMC_ROOT)
        for (long j = 0; j < count; j++) x[j] = curve.scale * sqrt(x[j]);
    else if (!far)
        for (long j = 0; j < count; j++) x[j] = curve.scale * minsmc_small_arc(x[j] / 4);
    else
        for (long j = 0; j < count; j++) {
            double sine = sqrt(x[j] < 4 ? x[j] / 4 : 1);
            double arc = minsmc_small_arc(x[j] > 1 ? (1 - sine) / 2 : x[j] / 4);
            x[j] = curve.scale * (x[j] > 1 ? M_PI_2 - 2 * arc : arc);
        }
}

/* Returns a square that no pair nearer than this distance reaches, or 0 if no pair is nearer. */
MINSMC_INLINE double minsmc_square_above(minsmc_curve curve, double distance) {
    double x = distance / curve.scale;
    double square = curve.kind == MINSMC_SQUARE ? x : curve.kind == MINSMC_ROOT ? x * x : 4 * x * x;
    return distance > 0 ? (square + curve.noise) * (1 + 1e-12) + 1e-300 : 0;
}

#endif
