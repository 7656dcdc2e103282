"""Sums over atoms, which are a model's quantities by their numbers. This part of the algebra runs for every row."""

cimport cython

import numpy as np

from maxcsp._basics.amounts import LARGEST_SUM, OVERFLOW, Amounts
from maxcsp._basics.errors import ModelError
from maxcsp._basics.tuning import TUNING

from maxcsp._basics.address cimport address


@cython.final
@cython.no_gc
cdef class AtomSum:
    """A sum: of a size for the value of each listed atom, of wide atoms times factors, and of a constant."""

    cdef readonly dict sizes, factors
    cdef readonly object constant

    def __cinit__(self, dict sizes not None, dict factors not None, constant=0):
        self.sizes, self.factors, self.constant = sizes, factors, constant

    def key(self):
        cdef list key = []
        for x in sorted(self.sizes):
            key += x, address(self.sizes[x])
        return *key, None, *self.factors.items(), self.constant


def plain(value):
    return AtomSum.__new__(AtomSum, {}, {}, value)


cdef class Atoms:
    cdef readonly list atoms
    cdef dict known_amounts, made

    def __init__(self):
        self.atoms, self.known_amounts, self.made = [], {}, {}

    def remembered(self, key, make, *arguments):
        if (found := self.made.get(key)) is None:
            found = self.made[key] = make(*arguments)
        return found

    cpdef amounts(self, cells):
        """The same object for equal cells."""
        cells = np.asarray(cells, np.int64)
        if (found := self.known_amounts.get(key := cells.tobytes())) is None:
            found = self.known_amounts[key] = Amounts(cells, 0, int(cells.min()), int(cells.max()))
        return found

    def combined(self, parts, offset=0):
        """The sum of forms, each times a factor."""
        cdef dict pieces = {}, factors = {}, sizes = {}
        cdef list each
        cdef AtomSum part
        for part, k in parts:
            offset += k * part.constant
            for x, amounts in part.sizes.items():
                if x in pieces:
                    pieces[x].append((amounts, k))
                else:
                    pieces[x] = [(amounts, k)]
            for x, factor in part.factors.items():
                factors[x] = factors.get(x, 0) + k * factor
        for x, each in pieces.items():
            amounts = each[0][0] if len(each) == 1 and each[0][1] == 1 else self.added(each)
            if amounts.low < amounts.high:
                sizes[x] = amounts
            else:
                offset += amounts.low
        return AtomSum.__new__(AtomSum, sizes, {x: k for x, k in factors.items() if k}, offset)

    cdef added(self, list each):
        cdef list key = []
        for own, k in each:
            key += address(own), k
        if (found := self.made.get(known := tuple(key))) is None:
            if sum([max(-own.low, own.high) * abs(k) for own, k in each]) >= LARGEST_SUM:
                raise ModelError(OVERFLOW)
            found = self.made[known] = self.amounts(np.array(key[1::2]) @ np.array([own.cells for own, _ in each]))
        return found

    def extent(self, AtomSum form not None):
        least = most = form.constant
        for own in form.sizes.values():
            least, most = least + own.low, most + own.high
        for x, k in form.factors.items():
            low, high = sorted((k * self.atoms[x]._low, k * self.atoms[x]._high))
            least, most = least + low, most + high
        return least, most

    def small_scope(self, forms, Py_ssize_t most=3):
        """Their atoms, if they are no more than so many, and a table over them is small."""
        cdef dict shape = {}
        cdef AtomSum form
        cdef double cells = 1
        for form in forms:
            if form.factors or len(form.sizes) > most:
                return None
            for x, own in form.sizes.items():
                shape[x] = len(own.cells)
        for size in shape.values():
            cells *= size
        if len(shape) > most or (len(shape) > 1 and cells * (1 if len(shape) == 2 else 4) > TUNING.folded_cells):
            return None
        return tuple(sorted(shape))

    def tabulate(self, scope, forms, function, *given):
        """`function(*given, *values of the forms)`. The same tables come again and again, and are made once."""
        cdef list key = [function, given, len(scope)]
        cdef AtomSum form
        for form in forms:
            key += [address(form.sizes.get(x)) for x in scope]
            key.append(form.constant)
        if (found := self.made.get(known := tuple(key))) is None:
            shape = [self.atoms[x]._size for x in scope]
            axes, zeros = dict(zip(scope, np.indices(shape, sparse=True))), np.zeros(shape, np.int64)
            parts = [[own.cells[axes[x]] for x, own in form.sizes.items()] + [form.constant] for form in forms]
            values = [sum(own, zeros) for own in parts]
            found = self.made[known] = np.asarray(function(*given, *values), np.int64)
        return found
