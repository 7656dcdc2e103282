cimport cython
from cpython.pythread cimport PyThread_type_lock

from maxcsp._network.network cimport i64

cdef enum:
    UNSOLVED = -1
    DOLLS_AT_ONCE = 2


@cython.final
cdef class Dolls:
    # Doll v is the problem of levels v and on. Read and change these under `lock`.
    cdef PyThread_type_lock lock
    cdef Py_ssize_t level, value    # the next task
    cdef i64[:, ::1] bounds         # [v, a]: the least that doll v costs when level v takes a
    # The best assignments of the latest dolls, each with its cost last. One is its task's alone until that is solved.
    cdef i64[:, :, ::1] answers
