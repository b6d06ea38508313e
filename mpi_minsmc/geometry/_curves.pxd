cdef extern from "curves.h":
    ctypedef struct Curve "minsmc_curve":
        int kind
        double scale, noise

    void to_distances "minsmc_distances"(Curve curve, double* squares, long count) noexcept
    double square_above "minsmc_square_above"(Curve curve, double distance) noexcept


cdef inline Curve curve_of(curve) except *:
    return Curve(kind=curve.kind, scale=curve.scale, noise=curve.noise)
