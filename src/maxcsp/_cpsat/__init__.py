"""OR-Tools' CP-SAT models: what they say, the same as a program, and a solver that stands in for theirs."""
