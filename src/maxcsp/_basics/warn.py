"""Warnings that point at the user's own line."""

from __future__ import annotations

import sys
import warnings


def warn(message: str) -> None:
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("maxcsp."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)
