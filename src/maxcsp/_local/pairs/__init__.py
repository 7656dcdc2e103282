"""The annealer for networks that are mostly tables over two variables."""
