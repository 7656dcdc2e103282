# Reads the `__slots__` of a rule in place. Looking them up by name would take most of the time of a loop over rules.

from cpython.object cimport PyObject

cdef extern from *:
    """
    #include <structmember.h>
    #define MAXCSP_SLOT_PLACE(member) \
        (Py_IS_TYPE(member, &PyMemberDescr_Type) ? ((PyMemberDescrObject*)(member))->d_member->offset : -1)
    """
    Py_ssize_t slot_place "MAXCSP_SLOT_PLACE"(object member)

cdef struct RulePlaces:
    Py_ssize_t table, indices, units, places


cdef inline Py_ssize_t place_of(type kind, str name) except -1:
    cdef Py_ssize_t place = slot_place(getattr(kind, name))
    if place < 0:
        raise TypeError(f"{name} is not a slot of {kind}")
    return place


cdef inline RulePlaces rule_places(type kind) except *:
    return RulePlaces(
        place_of(kind, "_table"), place_of(kind, "_indices"), place_of(kind, "_units"), place_of(kind, "_places")
    )


cdef inline object slot(object owner, Py_ssize_t place):
    """`owner` must be of the kind that gave the place."""
    cdef PyObject* item = (<PyObject**>(<char*><PyObject*>owner + place))[0]
    if item == NULL:
        raise AttributeError("a slot is empty")
    return <object>item
