"""Every published figure: `python -m benchmarks --help`. Microbenchmarks: `pytest benchmarks`."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "examples"))  # the examples are scripts, and import each other as such
