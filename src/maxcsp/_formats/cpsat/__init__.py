"""A saved CP-SAT model: a `CpModelProto`, in binary or as text."""
