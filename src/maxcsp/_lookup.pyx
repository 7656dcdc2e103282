"""The loops over all the rules that stand between a stop and its result. They read the rules, not a network."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t


@cython.boundscheck(True)
def nonzero_amounts(rules, list indices, amount_of):
    """(rules, amounts), for the rules whose cell is not zero. `amount_of` is asked about those with no table."""
    cdef list found = [], amounts = []
    cdef Py_buffer view
    cdef Py_ssize_t k, a, at
    cdef tuple scope, shape = ()
    viewed = None
    for rule in rules:
        table = rule._table
        if table is None:
            amount = amount_of(rule, indices)
        else:
            if table is not viewed:     # the array, which the rule keeps alive, owns the cells
                PyObject_GetBuffer(table.cells, &view, PyBUF_SIMPLE)
                PyBuffer_Release(&view)
                viewed, shape = table, table.cells.shape
            scope, at = rule._indices, 0
            for k in range(len(scope)):
                a = indices[scope[k]]
                if not 0 <= a < <Py_ssize_t>shape[k]:
                    raise IndexError(f"variable {scope[k]} has no value {a}")
                at = at * <Py_ssize_t>shape[k] + a
            amount = (<const int64_t*>view.buf)[at]
        if amount:
            found.append(rule)
            amounts.append(amount)
    return found, amounts


def least_score(rules, int places, sign, forbidden):
    """The total, times `sign` and 10**places, if every rule were at its best."""
    total = 0
    for rule in rules:
        if (table := rule._table) is not None and (units := rule._units) != forbidden:
            if cell := table.low if sign * units > 0 else table.high:
                total += sign * units * cell * 10 ** (places - rule._places)
    return total
