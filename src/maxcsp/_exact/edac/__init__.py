"""Soft arc consistency."""
