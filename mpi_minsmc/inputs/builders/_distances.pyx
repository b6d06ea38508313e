"""Distances between points. Each is summed in the order of the coordinates, whatever its batch."""

from libc.stdint cimport uint16_t

import numpy as np

cdef extern from *:
    """
    #include <math.h>
    #include "cpu.h"
    #define PANEL 32

    MINSMC_VECTORISED static void panel_squares(const double *restrict point, const double *restrict panel,
                                                Py_ssize_t dimensions, double *restrict out) {
        double sums[PANEL] = {0};
        for (Py_ssize_t k = 0; k < dimensions; k++, panel += PANEL)
            for (int j = 0; j < PANEL; j++) {
                double difference = panel[j] - point[k];
                sums[j] += difference * difference;
            }
        for (int j = 0; j < PANEL; j++) out[j] = sums[j];
    }

    static inline uint16_t level(double share) { return (int32_t)(65535.5 - 65535.0 * share); }
    static inline double arc(double square) { return asin(square < 4 ? sqrt(square) / 2 : 1); }

    MINSMC_VECTORISED static void row_levels(const double *restrict squares, Py_ssize_t count, int curve,
                                             double widest, uint16_t *restrict out) {
        double inverse = widest > 0 ? 1 / (curve == 2 ? arc(widest) : widest) : 0;
        if (curve == 0) for (Py_ssize_t j = 0; j < count; j++) out[j] = level(squares[j] * inverse);
        if (curve == 1) for (Py_ssize_t j = 0; j < count; j++) out[j] = level(sqrt(squares[j] * inverse));
        if (curve == 2) for (Py_ssize_t j = 0; j < count; j++) out[j] = level(arc(squares[j]) * inverse);
    }
    """
    const int PANEL
    void panel_squares(const double* point, const double* panel, Py_ssize_t dimensions, double* out) noexcept
    void row_levels(const double* squares, Py_ssize_t count, int curve, double widest, uint16_t* out) noexcept


cdef class Panels:
    """Points in panels of PANEL, transposed so that each coordinate of a panel is contiguous for SIMD."""

    cdef const double[:, :, ::1] panels
    cdef Py_ssize_t count

    def __init__(self, points):
        self.count = len(points)
        padded = np.zeros(((self.count + PANEL - 1) // PANEL * PANEL, points.shape[1]))
        padded[: self.count] = points
        self.panels = padded.reshape(-1, PANEL, points.shape[1]).transpose(0, 2, 1).copy()

    def squares(self, const double[:, ::1] others not None):
        """Returns the squared Euclidean distances from `others` (rows) to these points (columns)."""
        cdef Py_ssize_t dimensions = self.panels.shape[1], panel, row
        if others.shape[1] != dimensions:
            raise IndexError("the points differ in dimension")
        result = np.empty((others.shape[0], self.panels.shape[0] * PANEL))
        cdef double[:, ::1] out = result
        for panel in range(self.panels.shape[0]):
            for row in range(others.shape[0]):
                panel_squares(
                    &others[row, 0], &self.panels[panel, 0, 0], dimensions, &out[row, panel * PANEL]
                )
        return result[:, : self.count]


def fill_levels(const double[:, :] squares not None, int curve, double widest, uint16_t[:, ::1] out not None):
    """Fill `out` with round(65535 * (1 - distance / diameter)). `widest` is the largest of all squares."""
    cdef Py_ssize_t row
    if out.shape[0] != squares.shape[0] or out.shape[1] != squares.shape[1]:
        raise IndexError("the shapes differ")
    if squares.shape[1] > 1 and squares.strides[1] != sizeof(double):
        raise IndexError("the rows are not contiguous")
    for row in range(squares.shape[0]):
        row_levels(&squares[row, 0], squares.shape[1], curve, widest, &out[row, 0])
