from maxcsp._network.network cimport Buffer, Costs, Machine, Network, i64


cdef class Builder:
    cdef Buffer size, offset, is_term, label, unary, start, scope, table, weight
    cdef Buffer first_entry, entry_variable, entry_value, entry_size, low, high, penalty, group
    cdef Buffer machine, machine_weight, origin, first_step, step_variable, first_symbol, symbols
    cdef list buffers, tables, machines
    cdef dict numbers, bans
    cdef i64 constant
    cdef readonly object poll
    cdef Py_ssize_t unpolled

    cdef int note_work(self, Py_ssize_t amount) except -1
    cdef Py_ssize_t add_variable(self, bint is_term) except -1
    cdef int add_value(self, i64 label, i64 cost) except -1
    cdef int copy_variable(self, Network source, Py_ssize_t x) except -1
    cpdef void add_constant(self, i64 cost) noexcept
    cdef void add_unary(self, Py_ssize_t x, Py_ssize_t a, i64 cost) noexcept
    cdef int add_factor(self, const i64* scope, Py_ssize_t arity, Costs costs, i64 weight) except -1
    cdef int copy_factor(self, Network source, Py_ssize_t f, const i64* renamed) except -1
    cdef int add_entry(self, i64 x, i64 a, i64 size) except -1
    cdef int close_linear(self, i64 low, i64 high, i64 penalty, i64 group) except -1
    cdef int copy_linear(self, Network source, Py_ssize_t t, const i64* renamed) except -1
    cdef int add_step(self, i64 x) except -1
    cdef int close_automaton(self, Machine machine, i64 origin, i64 weight) except -1
    cdef int copy_automata(self, Network source, const i64* renamed) except -1
    cdef int copy_all_but_factors(self, Network source, const i64* renamed) except -1
    cpdef Network finish(self)
    cdef i64[::1] frozen(self, Buffer part, i64[::1] block, Py_ssize_t* used)
