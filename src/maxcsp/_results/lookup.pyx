"""The loops over all the rules that stand between a stop and its result. They read the rules, not a network."""

cimport cython

from maxcsp._rules.table import TableRule

from maxcsp._basics.table cimport Table


@cython.boundscheck(True)
def charges(rules, answer, int places, forbidden):
    """(broken hard rules, costly rules, their costs times 10**places)."""
    cdef list indices = answer.indices, broken = [], costly = [], costs = []
    cdef Py_ssize_t k, a, at, size
    cdef tuple scope
    cdef Table table
    for rule in rules:
        table, scope = rule._table, rule._indices
        if table is None or scope is None:
            amount = rule._amount(answer)
        else:
            at = 0
            for k in range(len(scope)):
                a, size = indices[<Py_ssize_t>scope[k]], table.shape[k]
                if not 0 <= a < size:
                    raise IndexError(f"variable {scope[k]} has no value {a}")
                at = at * size + a
            if not table.data[at]:
                continue
            amount = table.data[at]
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
    cdef Table table
    total = 0
    for rule in rules:
        if type(rule) is TableRule:
            table, units = rule._table, rule._units
            cell = table.high if sign * units < 0 else table.low
        else:
            units = rule._units
            cell = 0 if units == forbidden else rule._ends()[sign * units < 0]
        if cell and units != forbidden:
            total += sign * units * cell * power_of_ten(places - rule._places)
    return total
