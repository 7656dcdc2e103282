"""Bucket elimination."""
