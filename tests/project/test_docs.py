"""Runs every Python block of the manual, and follows its links. A page's blocks share a namespace and a folder."""

import re
import shlex
import sys
import types
from pathlib import Path

import pytest

from maxcsp._cli import main

ROOT = Path(__file__).parents[2]
EXTRAS = {"matplotlib": "plot", "dask": "dask", "distributed": "dask", "ortools": "cpsat", "pytoulbar2": "bench"}


def blocks(page, language):
    """Each block, after enough blank lines that a traceback gives the page's own line numbers."""
    text = page.read_text(encoding="utf-8")
    found = re.finditer(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    return ["\n" * text.count("\n", 0, block.start(1)) + block[1] for block in found]


MANUAL = [ROOT / "README.md", ROOT / "CHANGELOG.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES = [page for page in MANUAL if blocks(page, "python")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_python_samples_run(page, tmp_path, monkeypatch):
    script = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", script)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    try:
        for block in blocks(page, "python"):
            exec(compile(block, str(page), "exec"), vars(script))
    except ImportError as error:
        missing = (error.name or getattr(error.__cause__, "name", None) or "").split(".")[0]
        if missing not in EXTRAS:
            raise
        pytest.skip(f"{page.name} needs the {EXTRAS[missing]} extra")


def test_the_commands_samples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = [line for block in blocks(ROOT / "docs" / "command.md", "sh") for line in block.splitlines() if line]
    assert lines and [line for line in lines if main(shlex.split(line)[1:]) != 0] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]*))?\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
