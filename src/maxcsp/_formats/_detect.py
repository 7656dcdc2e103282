"""Tells a file's format from its name or its content."""

from __future__ import annotations

import os
import re

from .._basics.errors import FormatError
from ._source import Source

FORMATS = ("wcsp", "cfn", "xcsp3", "xcsp2", "dimacs")
COMPRESSIONS = (".gz", ".xz", ".lzma", ".bz2")

_BY_EXTENSION = {".wcsp": "wcsp", ".cfn": "cfn", ".col": "dimacs", ".dimacs": "dimacs"}
_BY_CONTENT = (
    ("xml", rb"\s*+<"),
    ("cfn", rb"(?:\s++|#[^\n]*+)*+[{\[]"),
    ("dimacs", rb"(?:\s++|c[^\n]*+)*+p[ \t]++[a-zA-Z]"),
    ("wcsp", rb"(?:\s++|#[^\n]*+)*+\S++(?:\s++[-+]?\d++){4}"),
    ("wcsp", rb"\s*+\S++(?:\s++[-+]?\d++){4}"),
)


def format_named(name: str) -> str:
    format = str(name).lower().lstrip(".")
    format = "dimacs" if format == "col" else format
    if format not in FORMATS:
        raise FormatError(f"unknown format {name!r}; choose from {', '.join(FORMATS)}")
    return format


def extensions(name: str) -> tuple[str, str]:
    """The format's extension and the compression's, in lower case. Either may be empty."""
    stem, last = os.path.splitext(name.lower())
    return (os.path.splitext(stem)[1], last) if last in COMPRESSIONS else (last, "")


def format_of(source: Source) -> str:
    """What the content plainly is; failing that, what the name says, so that its reader explains the fault."""
    extension = extensions(source.name)[0]
    format = next((format for format, pattern in _BY_CONTENT if re.match(pattern, source.data)), None)
    if extension == ".wcsp" and re.match(_BY_CONTENT[-1][1], source.data):
        return "wcsp"  # a problem's name may start with anything
    format = format or _BY_EXTENSION.get(extension) or ("xml" if extension == ".xml" else None)
    if format is None:
        raise source.error(f"cannot tell the format from the name or the content; give one of {', '.join(FORMATS)}")
    if format != "xml":
        return format
    text = re.sub(rb"<!--.*?(?:-->|\Z)", b"", source.data[: 1 << 20], flags=re.DOTALL)
    return "xcsp2" if re.search(rb"<(?:presentation|domains)[\s/>]", text) else "xcsp3"
