# Kempe chains, for both annealers: two labels trade places among variables that stand in each other's way.
#
# An annealer starts a chain from one variable. For each member that `unscanned` gives, it enlists those who stand in
# its way, each with its `opposite` label. Only how it finds them is its own. Any other move of several variables may
# keep its members in a chain too.

from libc.stdint cimport uint64_t

from maxcsp._engines.arena cimport Arena
from maxcsp._network.network cimport i64

cdef struct Chain:
    int* members
    uint64_t* bits              # the same, as a set
    Py_ssize_t length, scanned
    i64 labels[2]


cdef inline int set_up_chain(Chain* chain, Arena owner, Py_ssize_t variables, Py_ssize_t longest) except -1:
    chain.members = <int*>owner.allocate(longest + 1, sizeof(int))
    chain.bits = <uint64_t*>owner.allocate(variables // 64 + 1, sizeof(uint64_t))
    return 0


cdef inline void trade_labels(Chain* chain, i64 one, i64 another) noexcept nogil:
    chain.labels[0], chain.labels[1], chain.scanned = one, another, 0


cdef inline i64 opposite(const Chain* chain, i64 label) noexcept nogil:
    return chain.labels[label == chain.labels[0]]


cdef inline bint is_traded(const Chain* chain, i64 label) noexcept nogil:
    return label in (chain.labels[0], chain.labels[1])


cdef inline void add_member(Chain* chain, size_t x) noexcept nogil:
    chain.members[chain.length] = x
    chain.bits[x // 64] |= <uint64_t>1 << x % 64
    chain.length += 1


cdef inline bint is_member(const Chain* chain, size_t x) noexcept nogil:
    return chain.bits[x // 64] >> x % 64 & 1


cdef inline Py_ssize_t unscanned(Chain* chain) noexcept nogil:
    """The place of the next member whose way is to be cleared; -1 once the chain is closed."""
    if chain.scanned == chain.length:
        return -1
    chain.scanned += 1
    return chain.scanned - 1


cdef inline void clear_chain(Chain* chain) noexcept nogil:
    while chain.length:
        chain.length -= 1
        chain.bits[chain.members[chain.length] >> 6] = 0
