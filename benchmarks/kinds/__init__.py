"""Kinds of schedule, a file each: the maxcsp model, the CP-SAT model that its users would write, and a generator."""
