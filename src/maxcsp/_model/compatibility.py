"""Checks the paper's form of a problem."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._basics.errors import ModelError


def conflicts_of(r: NDArray[Any]) -> NDArray[np.bool_]:
    """True where a compatibility array says -1, after checking its form."""
    if r.ndim != 4 or r.shape[0] != r.shape[1] or r.shape[2] != r.shape[3]:
        raise ModelError(f"a compatibility array has shape (n, n, m, m), not {r.shape}")
    apart = ~np.eye(len(r), dtype=bool)[:, :, None, None]
    if r.dtype.kind != "b" and (odd := (r != 1) & (r != -1) & apart).any():
        cell = np.argwhere(odd)[0].tolist()
        raise ModelError(f"compatibilities are +1 and -1, or Booleans, but r{cell} is {r[tuple(cell)]}")
    conflicts = (r != 1) & apart
    if (odd := conflicts != conflicts.transpose(1, 0, 3, 2)).any():
        i, j, a, b = np.argwhere(odd)[0].tolist()
        raise ModelError(
            f"the compatibility array is not symmetric between x{i} and x{j}: "
            f"r{[i, j, a, b]} differs from r{[j, i, b, a]}"
        )
    return np.asarray(conflicts)
