"""Pseudo-Boolean problems: .opb and .wbo."""
