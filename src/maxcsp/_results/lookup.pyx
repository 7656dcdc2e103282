"""The loops over all the rules that stand between a stop and its result. They read the rules, not a network."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t


@cython.boundscheck(True)
def charges(rules, answer, int places, forbidden):
    """(broken hard rules, costly rules, their costs times 10**places)."""
    cdef list indices = answer.indices, broken = [], costly = [], costs = []
    cdef Py_buffer view
    cdef Py_ssize_t k, a, at
    cdef tuple scope, shape = ()
    viewed = None
    for rule in rules:
        table = rule._table
        if table is None or rule._indices is None:
            amount = rule._amount(answer)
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
        if not amount:
            continue
        units = rule._units
        if amount == forbidden or units == forbidden:
            broken.append(rule)
        elif units:
            costly.append(rule)
            costs.append(amount * units * power_of_ten(places - <int>rule._places) if places else amount * units)
    return broken, costly, costs


cdef object power_of_ten(exponent):
    return 10 ** exponent


def least_score(rules, int places, sign, forbidden):
    """The total, times `sign` and 10**places, if every rule were at its best."""
    total = 0
    for rule in rules:
        if (units := rule._units) != forbidden:
            if cell := rule._ends()[sign * units < 0]:
                total += sign * units * cell * power_of_ten(places - rule._places)
    return total
