cdef inline object address(thing):
    """As `id`, with no call: for keys that tell interned arrays apart, once for each term of a model."""
    return <size_t><void*>thing
