# The slope of log sqrt(kappa) against the standardised effect d = z / sqrt(n): b of (2.3).

cdef struct Piece:
    # For start < d <= stop the slope is constant + rate * d + weight / (d - pole).
    double start
    double stop
    double constant
    double rate
    double weight
    double pole


cdef struct Pieces:
    # In increasing order, without overlap. The slope is zero outside them.
    const Piece* pieces
    Py_ssize_t size


cdef inline double piece_at(const Piece* piece, double d) noexcept nogil:
    if piece.weight == 0:
        return piece.constant + piece.rate * d
    return piece.constant + piece.rate * d + piece.weight / (d - piece.pole)


cdef inline Py_ssize_t first_piece(Pieces curve, double d) noexcept nogil:
    """The first piece that does not end before d, or the number of pieces."""
    cdef Py_ssize_t middle, low = 0, high = curve.size
    while low < high:
        middle = (low + high) >> 1
        if curve.pieces[middle].stop < d:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline double curve_at(Pieces curve, double d) noexcept nogil:
    cdef Py_ssize_t i = first_piece(curve, d)
    return piece_at(&curve.pieces[i], d) if i < curve.size and curve.pieces[i].start < d else 0.0


cdef class BiasCurve:
    cdef readonly object pieces
    cdef Pieces curve
