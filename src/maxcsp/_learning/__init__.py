"""Lazy clause generation: propagators on the bounds of integers, whose reasons are resolved into learnt clauses."""
