"""Reductions that shrink a network and keep its optimum, each with a way to map an answer back."""
