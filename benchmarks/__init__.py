"""Every published figure: `python -m benchmarks --help`. Microbenchmarks: `pytest benchmarks`."""
