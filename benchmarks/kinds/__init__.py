"""Kinds of schedule, a file each: the maxcsp model, the CP-SAT model that its users would write, and a generator."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[2] / "examples"))  # the examples are scripts, and import each other as such
