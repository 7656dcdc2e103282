cdef class Arena:
    cdef list memory    # whatever owns the bytes behind a raw pointer

    cdef void* allocate(self, Py_ssize_t count, Py_ssize_t item_bytes) except NULL
