"""Names for what passes between the Python and the Cython."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]
"""One number a variable: the position of its value, or -1 for none."""

Poll = Callable[[], None]
"""Called now and then by whatever takes long. It raises to end the work."""

Subproblem = tuple[int, int, bytes, int, int, int]
"""A part of a search tree, with its lower bound first. `_engines/engine.pyx` has the rest."""
