"""Prices on the rules that join variables and rows: bounds, dives and a tree search."""
