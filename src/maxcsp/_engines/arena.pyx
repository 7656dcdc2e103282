"""The base of every class that works through raw pointers. What it allocates is freed with it."""

cimport cython

cdef extern from "Python.h":
    void* PyMem_RawCalloc(size_t count, size_t size)
    void PyMem_RawFree(void* start)

cdef enum:
    CACHE_LINE = 64


@cython.final
cdef class Block:
    cdef void* start

    def __dealloc__(self):
        PyMem_RawFree(self.start)


cdef class Arena:
    def __cinit__(self):
        self.memory = []

    cdef void* allocate(self, Py_ssize_t count, Py_ssize_t item_bytes) except NULL:
        """Zeroed memory that starts on a cache line, and may be read a vector past its end."""
        cdef Block block = Block.__new__(Block)
        block.start = PyMem_RawCalloc(count * item_bytes + 2 * CACHE_LINE + 8, 1)
        if block.start == NULL:
            raise MemoryError
        self.memory.append(block)
        return <void*>((<size_t>block.start + CACHE_LINE - 1) & ~<size_t>(CACHE_LINE - 1))
