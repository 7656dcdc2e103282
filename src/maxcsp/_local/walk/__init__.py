"""The annealer for every kind of rule, with one move a file."""
