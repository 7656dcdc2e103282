"""The part of lowering that runs once for every term, of which a model may have millions.

A term of one variable is mostly only a view of it. Arrays are interned, so that equal terms are known by the identities
of their parts, and made once.
"""

cimport cython

import numpy as np

from maxcsp._basics.tuning import TUNING, is_on
from maxcsp._terms.domain import shared_domain
from maxcsp._terms.quantity import DEEPEST, Variable, inputs_first, reads

from maxcsp._network.assembly cimport Assembly

from maxcsp._basics.address cimport address


@cython.final
@cython.no_gc
cdef class View:
    """A quantity in a network: when `variable` takes value a, it takes `positions[a]`, or a if that is None."""

    cdef readonly object variable, positions

    def __cinit__(self, variable, positions=None):
        self.variable, self.positions = variable, positions

    def __iter__(self):
        return iter((self.variable, self.positions))

    def spread(self, by_position):
        """One number for each of the quantity's values, as one for each of the variable's."""
        return by_position if self.positions is None else by_position[self.positions]

    def key(self):
        """The same for equal views, whose positions are interned."""
        return self.variable, address(self.positions)


cdef class Views(Assembly):
    """A subclass has `_new_function`, which gives a term a variable of its own."""

    cdef readonly dict made, _views
    cdef public list sizes
    cdef dict arrays    # by content
    cdef dict seen      # by identity: the array, which keeps that, and its twin above
    cdef dict uses      # of pairs of variables, by terms that follow from just those
    cdef set crowded    # the shapes of the pairs that had many
    cdef Py_ssize_t depth, deepest

    def __init__(self, limits, poll, bint as_given):
        Assembly.__init__(self, limits, poll, as_given)
        self.made, self._views, self.arrays, self.seen, self.uses, self.crowded = {}, {}, {}, {}, {}, set()
        self.deepest = DEEPEST

    def remembered(self, key, make, *arguments):
        """A key may hold the identities of interned arrays, and of the arguments, which are kept."""
        if (found := self.made.get(key)) is None:
            self.poll()
            found = self.made[key] = (make(*arguments), arguments)
        return found[0]

    cpdef interned(self, cells):
        if (seen := self.seen.get(address(cells))) is not None:
            return seen[1]
        own = np.asarray(cells, np.int64, order="C")
        twin = self.arrays.setdefault((own.shape, hash(content := own.tobytes())), own)
        if twin is not own and twin.tobytes() != content:
            twin = own
        self.seen[address(twin)] = (twin, twin)
        self.note_work(1000 + len(content))
        return twin

    cpdef shared(self, cells):
        """As `interned`, for an array that is likely to come again."""
        if (seen := self.seen.get(address(cells))) is None:
            twin = self.interned(cells)
            seen = self.seen[address(cells)] = (cells, twin)
        return seen[1]

    def view(self, quantity):
        if (view := self._views.get(quantity)) is not None:
            return view
        if type(quantity) is Variable:
            return self._views.setdefault(quantity, View(quantity._index))
        self.depth += 1
        for term in inputs_first([quantity], self._views, reads) if self.depth > self.deepest else (quantity,):
            self.note_work(2000)
            view = self._views[term] = term._define(self)
        self.depth -= 1
        return view

    def has_view(self, quantity):
        return quantity in self._views

    cpdef spread(self, View view, cells):
        """One number for each of a quantity's values, as an interned array with one for each of its variable's."""
        cells = Views.shared(self, cells)
        if view.positions is None:
            return cells
        if (found := self.made.get(key := (address(cells), address(view.positions)))) is None:
            found = self.made[key] = (self.interned(cells[view.positions]), view.positions)
        return found[0]

    def by_variable(self, parts):
        """Sizes by the values of views, added up by the values of their variables."""
        cdef dict sizes = {}
        cdef View view
        for view, cells in parts:
            cells = Views.spread(self, view, cells)
            sizes[view.variable] = self.interned(sizes[view.variable] + cells) if view.variable in sizes else cells
        return sizes

    cpdef tuple gathered(self, views, cells, most):
        """Cells over views, as cells over their distinct variables. Past `most` of them, views get their own."""
        cdef View view
        if len(views) == 1:
            view = views[0]
            return (view.variable,), Views.spread(self, view, cells)
        cdef list variables = [], key = ["gathered", address(cells := Views.shared(self, cells))]
        cdef bint is_plain = True
        cdef double size = 1
        for view in views:
            is_plain &= view.positions is None
            if view.variable in variables:
                is_plain = False
            else:
                variables.append(view.variable)
                size *= self.sizes[view.variable]
            key += variables.index(view.variable), address(view.positions)
        if is_plain:
            return tuple(variables), cells
        if len(variables) > 1 and size > most and size > cells.size:
            return self.gathered([self._narrowed(*own) for own in zip(views, cells.shape)], cells, np.inf)
        if (found := self.made.get(known := tuple(key))) is None:
            axes = dict(zip(variables, np.indices([self.sizes[x] for x in variables], sparse=True)))
            places = tuple([axes[x] if at is None else at[axes[x]] for x, at in views])
            found = self.made[known] = self.interned(cells[places]), views
        return tuple(variables), found[0]

    def _narrowed(self, View view, size):
        if view.positions is None:
            return view
        return self.function([View(view.variable)], view.positions, shared_domain(range(size)), False)

    def function(self, inputs, cells, values, bint fold=True, bint is_new=False):
        """A term that takes the value at `cells[positions of the inputs]`. One that `is_new` is no equal's variable."""
        cdef tuple variables
        variables, cells = Views.gathered(self, inputs, cells, TUNING.folded_cells)
        # A view that tells apart far fewer values is worth a variable: a day or a room, beside a place in the week.
        if fold and len(variables) == 1 and not 2 < len(values.values) - values.has_void <= len(cells) // 2:
            return View.__new__(View, variables[0], cells)
        if is_new:
            return self._new_function(variables, cells, values)
        if (view := self.made.get(key := (address(cells), values, variables))) is None:
            if fold and len(variables) == 2 and self.is_crowded(variables, cells.shape):
                return self.view_of_both(variables, cells)
            view = self.made[key] = self._new_function(variables, cells, values)
        return view

    cdef bint is_crowded(self, tuple pair, tuple shape) except -1:
        """Whether many terms follow from the pair, as `amount * (who == person)` does for each person.

        That shows only as they come. So what one pair has shown is taken to hold for others of its shape.
        """
        if shape not in self.crowded and (size := shape[0] * shape[1]) <= TUNING.joint_values and is_on("joints"):
            self.uses[pair] = self.uses.get(pair, 0) + 1
            if self.uses[pair] >= max(TUNING.joint_uses, size // TUNING.joint_uses ** 2):
                self.crowded.add(shape)
        return shape in self.crowded

    cdef View view_of_both(self, tuple pair, cells):
        """All such terms are views of one, which has the values of both."""
        if (joint := self.made.get(key := ("joint", pair))) is None:
            places = self.interned(np.arange(cells.size).reshape(cells.shape))
            joint = self.made[key] = self._new_function(pair, places, shared_domain(range(cells.size)))
        if (flat := self.made.get(key := ("flat", address(cells)))) is None:
            flat = self.made[key] = self.interned(cells.ravel())
        return View.__new__(View, joint.variable, flat)
