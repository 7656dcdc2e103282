"""Picks the kernel for this processor, and loads an engine's build for a kernel and a lane width."""

from __future__ import annotations

import importlib
import importlib.util
import os
from functools import cache
from types import ModuleType

from .cpu import runs

_BEST_FIRST = ("avx2", "avx512", "baseline", "plain")  # AVX-512 gains next to nothing, so it must be asked for

LANE_MAX = {8: 255, 16: 2**15 - 1, 32: 2**30 - 1, 64: 2**60}
"""Where sums stop in lanes of each width, as in vector.h."""


def available() -> list[str]:
    """The kernels that were built and that this processor runs, best first."""
    return [name for name in _BEST_FIRST if runs(name) and importlib.util.find_spec(f"maxcsp._kernels.{name}_64")]


def _choose() -> str:
    kernels = available()
    wanted = os.environ.get("MAXCSP_KERNEL", "").strip().lower() or kernels[0]
    if wanted not in kernels:
        raise ImportError(f"MAXCSP_KERNEL={wanted} cannot be used here; the kernels are {', '.join(kernels)}")
    return wanted


ACTIVE = _choose()


@cache
def _module(kernel: str, bits: int, name: str) -> ModuleType:
    return importlib.import_module(f"maxcsp._kernels.{kernel}_{bits}.{name}")


def load(name: str, bits: int) -> ModuleType:
    return _module(ACTIVE, bits, name)


def narrowest(cost: int, least_bits: int = 8) -> int:
    """The narrowest lanes that hold `cost`."""
    for bits, most in LANE_MAX.items():
        if bits >= least_bits and cost <= most:
            return bits
    return 64
