"""Imports flow one way."""

import ast
import graphlib
from pathlib import Path

ROOT = Path(__file__).parents[2]


def imports(nodes):
    """Those that run, at the top or in a function. What only the type checker sees is left out."""
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            yield node
        elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
            yield from imports(ast.iter_child_nodes(node))


def test_there_is_no_circle_of_imports():
    graph = {}
    for path in [*ROOT.glob("src/maxcsp/**/*.py"), *ROOT.glob("benchmarks/**/*.py")]:
        for node in imports([ast.parse(path.read_text("utf-8"))]):
            if node.level:
                source = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
                files = [source.with_suffix(".py"), *(source / f"{alias.name}.py" for alias in node.names)]
                graph.setdefault(path, set()).update(file for file in files if file.exists())
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > 100
