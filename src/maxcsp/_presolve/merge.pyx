"""Rewrites the tables and leaves the variables as they are, so there is nothing to undo."""

from maxcsp._network.memo cimport Memo
from maxcsp._network.network cimport Costs, Network, arity_of
from maxcsp._presolve.substitution cimport Substitution


def merge(Network net, poll):
    """`net` with one factor a scope. Bounds on a sum are stronger, and the engines count on one factor a pair."""
    net.is_merged = net.is_merged or not has_twins(net)
    return net if net.is_merged else Substitution(net).apply(poll)


def levelled(Network net, poll):
    """`net` with the least cell of each table in its constant, where every bound sees it and no lane must hold it."""
    cdef Costs costs
    for costs in net.tables:
        if costs.low:
            return Substitution(net, levels=True).apply(poll)
    return net


cdef bint has_twins(Network net) except -1:
    cdef Memo scopes = Memo(net.factors)
    cdef Py_ssize_t f
    for f in range(net.factors):
        if scopes.number(&net.scope[net.start[f]], arity_of(net, f)) < f:
            return True
    return False
