"""Linear expressions and rows over numbered variables. A large model has a million, so they are compiled.

`terms` has a factor for each variable. `holes` are ranges, with both their ends, that are left out. A literal is a
Boolean's number, or `~number` for its negation. All numbers are Python's own, and cannot overflow.
"""

cimport cython


@cython.final
@cython.no_gc
cdef class Expression:
    cdef readonly dict terms
    cdef readonly object constant

    def __cinit__(self, dict terms not None, constant=0):
        self.terms, self.constant = terms, constant

    def __iter__(self):
        return iter((self.terms, self.constant))

    def __eq__(self, other):
        return type(other) is Expression and self.terms == other.terms and self.constant == other.constant

    def value(self, values):
        total = self.constant
        for x, k in self.terms.items():
            total += k * values[x]
        return total

    def times(self, factor, plus=0):
        terms = {x: k * factor for x, k in self.terms.items()}
        return Expression.__new__(Expression, terms, self.constant * factor + plus)

    def without(self, x):
        cdef dict terms = self.terms.copy()
        terms.pop(x, None)
        return Expression.__new__(Expression, terms, self.constant)

    def variable(self):
        """The one that it is, if it is just that."""
        return next(iter(self.terms)) if not self.constant and list(self.terms.values()) == [1] else None


def number(value):
    return Expression.__new__(Expression, {}, value)


def single(x):
    return Expression.__new__(Expression, {x: 1})


cpdef Expression combined(parts, constant=0):
    """The sum of expressions, each times a factor."""
    cdef dict terms = {}
    cdef Expression own
    for own, factor in parts:
        constant += factor * own.constant
        for x, k in own.terms.items():
            terms[x] = terms.get(x, 0) + k * factor
    return Expression.__new__(Expression, {x: k for x, k in terms.items() if k}, constant)


def minus(a, b):
    return combined([(a, 1), (b, -1)])


def count_of(literals):
    """How many are true."""
    cdef dict terms = {}
    cdef Py_ssize_t negations = 0
    for x in literals:
        if x < 0:
            terms[~x], negations = terms.get(~x, 0) - 1, negations + 1
        else:
            terms[x] = terms.get(x, 0) + 1
    if len(terms) < len(literals):
        terms = {x: k for x, k in terms.items() if k}
    return Expression.__new__(Expression, terms, negations)


cpdef variable_of(literal):
    return literal if literal >= 0 else ~literal


@cython.final
@cython.no_gc
cdef class Row:
    """While its literals are true, the sum lies from `low` to `high`. With a weight, that is paid a unit outside."""

    cdef public dict terms
    cdef public tuple when, holes
    cdef public object low, high, weight, name

    def __cinit__(self, dict terms not None, low, high, tuple when=(), tuple holes=(), weight=0, name=None):
        self.terms, self.low, self.high, self.when, self.holes = terms, low, high, when, holes
        self.weight, self.name = weight, name

    def is_plain(self):
        return not (self.when or self.holes or self.weight)

    def is_an_equation(self):
        return self.low == self.high and self.low is not None and not self.weight

    def variables(self):
        return [*self.terms, *[variable_of(x) for x in self.when]] if self.when else self.terms

    def sides(self):
        """Each variable, with 1 if the row holds it up, and with -1 if it holds it down."""
        cdef list sides = []
        if self.low is not None or self.holes:
            sides += [(x, 1 if k > 0 else -1) for x, k in self.terms.items()]
        if self.high is not None or self.holes:
            sides += [(x, -1 if k > 0 else 1) for x, k in self.terms.items()]
        return sides + [(x, -1) if x >= 0 else (~x, 1) for x in self.when]


def row_of(Expression expression not None, low, high, tuple holes=(), tuple when=(), weight=0, name=None):
    if shift := expression.constant:
        low, high = None if low is None else low - shift, None if high is None else high - shift
        holes = tuple([(a - shift, b - shift) for a, b in holes])
    return Row.__new__(Row, expression.terms, low, high, when, holes, weight, name)


@cython.final
@cython.no_gc
cdef class Count:
    """From `least` to `most` of the literals are true. It is said of whichever signs make those the smaller."""

    cdef readonly tuple literals
    cdef readonly object least, most

    def __cinit__(self, tuple literals, least, most):
        self.literals, self.least, self.most = literals, least, most

    def is_a_nogood(self):
        return self.least == 0 and self.most == len(self.literals) - 1


cdef class Box:
    """The least and the greatest value of each variable."""

    cdef readonly list lows, highs

    def __init__(self):
        self.lows, self.highs = [], []

    cpdef bint is_boolean(self, x) except -1:
        return self.lows[x] == 0 and self.highs[x] == 1

    cpdef tuple extent(self, dict terms, constant=0):
        least = most = constant
        for x, k in terms.items():
            if k > 0:
                least, most = least + k * self.lows[x], most + k * self.highs[x]
            else:
                least, most = least + k * self.highs[x], most + k * self.lows[x]
        return least, most

    def as_count(self, Row row not None):
        if row.holes or row.weight:
            return None
        cdef list literals = []
        cdef Py_ssize_t negations = 0, size = len(row.terms)
        for x, k in row.terms.items():
            if (k != 1 and k != -1) or not Box.is_boolean(self, x):
                return None
            literals.append(x if k == 1 else ~x)
            negations += k == -1
        least = 0 if row.low is None else max(row.low + negations, 0)
        most = size if row.high is None else min(row.high + negations, size)
        if least + most > size:
            return Count(tuple([~x for x in literals]), size - most, size - least)
        return Count(tuple(literals), least, most)

    def trim(self, Row row not None):
        """Take off the ends and the holes that the sum cannot reach. False if the row then says nothing."""
        least, most = Box.extent(self, row.terms)
        low = least if row.low is None else max(row.low, least)
        high = most if row.high is None else min(row.high, most)
        if row.holes:
            low, high, row.holes = out_of_holes(low, high, row.holes)
        if low == high and not row.weight:
            row.low = row.high = low
        else:
            row.low, row.high = None if low == least else low, None if high == most else high
        return low != least or high != most or bool(row.holes)


def out_of_holes(low, high, holes):
    """The ends, moved in past any holes that they lie in, and the holes that are left between them."""
    for a, b in sorted(holes):
        low = b + 1 if a <= low <= b else low
    for b, a in sorted([(b, a) for a, b in holes], reverse=True):
        high = a - 1 if a <= high <= b else high
    return low, high, tuple([(a, b) for a, b in sorted(holes) if low < a and b < high])
