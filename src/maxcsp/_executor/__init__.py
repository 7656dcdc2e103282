"""Lends work to an executor."""
