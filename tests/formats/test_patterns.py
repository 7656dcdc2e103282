"""Possessive groups match wrongly before Python 3.11.5, so the patterns use atomic ones."""

import ast
import re
from pathlib import Path

SOURCES = Path(__file__).parents[2] / "src"
POSSESSIVE_GROUP = re.compile(r"\)(?:[*+?]|\{[0-9,]+\})\+")


def has_possessive_group(pattern):
    plain = re.sub(r"\\.|\[\^?\]?(?:\\.|[^\]\\])*\]", "x", pattern)  # without escapes and classes
    return POSSESSIVE_GROUP.search(plain) is not None


def test_the_check_knows_one():
    assert all(map(has_possessive_group, ["(?:a|b)*+", "(a)++", "(a)?+", "([)]){2,}+"]))
    assert not any(map(has_possessive_group, ["a*+", r"\)++", "[()]*+", "(?>(?:a|b)*)"]))


def test_no_pattern_has_a_possessive_group():
    found = [f"{path.name}" for path in SOURCES.rglob("*.pyx") if POSSESSIVE_GROUP.search(path.read_text("utf-8"))]
    paths = list(SOURCES.rglob("*.py"))
    for path in paths:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Constant) and isinstance(text := node.value, str | bytes):
                if has_possessive_group(text if isinstance(text, str) else text.decode("latin-1")):
                    found.append(f"{path.name}, line {node.lineno}")
    assert paths and not found
