"""The options of the pytest-benchmark suite."""

from __future__ import annotations

from pathlib import Path

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--model", action="append", default=[], type=Path, help="a model file of your own, to time")
    parser.addoption("--target", type=float, help="time it up to this cost, and not to a proof")
    parser.addoption("--time-limit", type=float, default=60, help="seconds, after which it fails (default: 60)")


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if "model_file" in metafunc.fixturenames:
        metafunc.parametrize("model_file", metafunc.config.getoption("--model"), ids=lambda path: path.name)
