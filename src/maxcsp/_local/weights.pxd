# Constraint weights, for both annealers: a hard rule that stays broken gets dearer (Morris's breakout method).

from maxcsp._network.network cimport i64

ctypedef fused weight_t:
    i64
    double


cdef inline weight_t raised(weight_t weight, double step, double growth, double most) noexcept nogil:
    """With `step` added, and `growth` times itself. Where a weight lives in a vector's lane, `most` keeps it there."""
    return <weight_t>min(weight + step + weight * growth, most)
