"""The walk's Kempe chains, in which variables stand in each other's way by filling a hard sum.

The values are those of each variable's face, which is the view that the hard rules speak of, such as a lecture's
period. What else its value says, such as the room, is kept if it can be. A chain is found by reading the sums alone,
so that one that is too long costs little.
"""

from maxcsp._basics.tuning cimport KEMPE_DRAWS, RESEATED
from maxcsp._local.chain cimport (
    Chain, add_member, clear_chain, is_member, is_traded, opposite, set_up_chain, trade_labels, unscanned
)
from maxcsp._local.evaluator cimport (
    HARD_LINKS, SOFT_LINKS, Holders, Link, Links, Var, link_at, links_of
)
from maxcsp._local.walk.chooser cimport Chooser, any_value, below, label_of, value_labelled
from maxcsp._local.walk.moves cimport Move


cdef class KempeChain(Move):
    cdef Chain chain            # of faces
    cdef int* targets           # beside its members, their next values
    cdef Py_ssize_t shortest, longest

    def __init__(self, str name, Chooser chooser, Py_ssize_t shortest, Py_ssize_t longest):
        Move.__init__(self, name, chooser)
        self.shortest, self.longest = shortest, min(longest, chooser.mover_count)
        set_up_chain(&self.chain, self, chooser.net.n, self.longest)
        self.targets = <int*>self.allocate(self.longest, sizeof(int))

    cdef bint propose(self, Py_ssize_t x) noexcept nogil:
        cdef Py_ssize_t k, face = self.chooser.extras[x].face
        if self.chooser.vars[face].size < 2:
            return False
        for _ in range(KEMPE_DRAWS):
            clear_chain(&self.chain)
            k = any_value(self.chooser, face, self.chooser.vars[face].value)
            trade_labels(&self.chain, label_of(self.chooser, face), self.chooser.extras[face].labels[k])
            self.chooser.now.work += 20
            if join(self, face) and self.grow() and self.chain.length >= self.shortest:
                break
        else:
            return False
        for k in range(self.chain.length):
            if not turn(self.chooser, self.chain.members[k], self.targets[k]):
                return False
        for k in range(self.chain.length):
            seat(self.chooser, self.chooser.extras[self.chain.members[k]].decision, RESEATED)
        return True

    cdef bint grow(self) noexcept nogil:
        """Take in whoever fills a sum that a member needs room in. False if one cannot come."""
        cdef Py_ssize_t k
        cdef const Links* links
        cdef const Link* link
        while (k := unscanned(&self.chain)) >= 0:
            links = links_of(self.chooser.now, &self.chooser.vars[self.chain.members[k]], self.targets[k])
            link = link_at(links, HARD_LINKS)
            while link < link_at(links, SOFT_LINKS):
                self.chooser.now.work += 3
                if link.rule.state + link.size > link.rule.high and not make_room(self, holders_of(self.chooser, link)):
                    return False
                link += 1
        return True


cdef class ExchangeValues(KempeChain):
    """Two values trade places everywhere, as two periods of a timetable may."""

    def __init__(self, str name, Chooser chooser):
        KempeChain.__init__(self, name, chooser, 1, chooser.mover_count)

    cdef bint grow(self) noexcept nogil:
        cdef Py_ssize_t k, face
        for k in range(self.chooser.mover_count):
            face = self.chooser.extras[self.chooser.movers[k]].face
            self.chooser.now.work += 4
            if not is_member(&self.chain, face) and is_traded(&self.chain, label_of(self.chooser, face)):
                if not join(self, face):
                    return False
        return True


cdef inline const Holders* holders_of(Chooser chooser, const Link* link) noexcept nogil:
    return &chooser.now.holders[link.rule - chooser.now.rules - chooser.net.factors]


cdef inline bint make_room(KempeChain self, const Holders* holders) noexcept nogil:
    cdef Py_ssize_t k
    self.chooser.now.work += 5 + holders.count
    for k in range(holders.count):
        if is_member(&self.chain, holders.all[k].variable):
            return True
    return holders.count > 0 and join(self, holders.all[below(self.chooser, holders.count)].variable)


cdef inline bint join(KempeChain self, Py_ssize_t face) noexcept nogil:
    cdef Py_ssize_t a
    if self.chain.length == self.longest or self.chooser.extras[face].decision < 0:
        return False
    if (a := value_labelled(self.chooser, face, opposite(&self.chain, label_of(self.chooser, face)))) < 0:
        return False
    self.targets[self.chain.length] = a
    add_member(&self.chain, face)
    return a != self.chooser.vars[face].value


cdef inline bint turn(Chooser chooser, Py_ssize_t face, Py_ssize_t target) noexcept nogil:
    """Give the face that value. Its variable keeps its place among the values that give one face, if it can."""
    cdef Py_ssize_t place = 0, x = chooser.extras[face].decision
    if x == face:
        chooser.now.assign(x, target)
        return True
    cdef const int* alike = chooser.extras[x].alike[chooser.extras[x].main_view]
    if alike[target] == alike[target + 1]:
        return False
    while alike[alike[chooser.vars[face].value] + place] != chooser.vars[x].value:
        place += 1
    chooser.now.assign(x, alike[alike[target] + place % (alike[target + 1] - alike[target])])
    return True


cdef inline const Link* first_overload(Chooser chooser, const Var* var, Py_ssize_t a) noexcept nogil:
    """Among the variable's own hard sums, were it to have value a; or NULL."""
    cdef const Links* links = links_of(chooser.now, var, a)
    cdef const Link* link = link_at(links, HARD_LINKS)
    while link < link_at(links, SOFT_LINKS):
        chooser.now.work += 4
        if link.rule.state + link.size * (a != var.value) > link.rule.high:
            return link
        link += 1
    return NULL


cdef void seat(Chooser chooser, Py_ssize_t x, Py_ssize_t depth) noexcept nogil:
    """If x overloads a sum of its own, it looks for a free value with the same face. Failing that, another does."""
    cdef const Var* var = &chooser.vars[x]
    cdef const Link* link = first_overload(chooser, var, var.value)
    if link == NULL or chooser.extras[x].main_view < 0:
        return
    cdef const int* alike = chooser.extras[x].alike[chooser.extras[x].main_view]
    cdef Py_ssize_t k, a, face = chooser.vars[chooser.extras[x].face].value, count = alike[face + 1] - alike[face]
    cdef Py_ssize_t start = below(chooser, count)
    for k in range(count):
        a = alike[alike[face] + (start + k) % count]
        if a != var.value and first_overload(chooser, var, a) == NULL:
            chooser.now.assign(x, a)
            return
    if not depth:
        return
    if (a := alike[alike[face] + start]) != var.value:
        chooser.now.assign(x, a)
        link = first_overload(chooser, var, a)
    if link != NULL and (a := chooser.unmoved_in(link.rule, x)) >= 0:
        seat(chooser, a, depth - 1)
