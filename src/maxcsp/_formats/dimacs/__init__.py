"""DIMACS graphs."""
