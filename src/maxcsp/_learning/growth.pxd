# Arrays that grow without the GIL. Whoever owns one frees it.

from libc.stdlib cimport realloc
from libc.string cimport memset


cdef inline int make_room(void* array, int* room, Py_ssize_t count, size_t item_bytes) except -1 nogil:
    """`array` is the address of the pointer. The new items are zeroed."""
    if count <= room[0]:
        return 0
    cdef Py_ssize_t larger = max(count, 2 * <Py_ssize_t>room[0], 2)
    cdef char* moved = <char*>realloc((<void**>array)[0], larger * item_bytes) if larger < 0x7FFFFFFF else NULL
    if moved == NULL:
        with gil:
            raise MemoryError
    memset(moved + room[0] * item_bytes, 0, (larger - room[0]) * item_bytes)
    (<void**>array)[0], room[0] = moved, larger
    return 0


cdef struct Numbers:
    int* at
    int count, room


cdef inline int push_number(Numbers* numbers, int number) except -1 nogil:
    make_room(&numbers.at, &numbers.room, numbers.count + 1, sizeof(int))
    numbers.at[numbers.count] = number
    numbers.count += 1
    return 0
