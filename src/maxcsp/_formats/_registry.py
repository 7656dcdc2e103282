"""The list of formats, and how a file's name and content tell them apart.

A format is a folder with `reader.parse(source)` and, if it can be written, `writer.text(model, losses)`.
"""

from __future__ import annotations

import os
import re
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from .._basics.errors import FormatError
from ._source import Source, repeated


class Format(NamedTuple):
    """`sign` matches the start of a file that is plainly of this format."""

    name: str
    folder: str
    endings: tuple[str, ...]
    sign: bytes
    is_written: bool = False

    def module(self, role: str) -> ModuleType:
        return import_module(f"{__package__}.{self.folder}.{role}")

    def matches(self, source: Source) -> bool:
        return re.match(self.sign, source.data) is not None


_HASHES = repeated(rb"\s++|#[^\n]*+")
_C_LINES = repeated(rb"\s++|c[^\n]*+")
_CFN_START = repeated(rb"\s++|(?:#|//)[^\n]*+") + rb"[{\[]"
_HEADER = rb"\S++(?:\s++[-+]?\d++){4}"
_CLAUSE = rb"(?:h|\d++)%b[ \t]++0[ \t]*+(?:\n|\Z)" % repeated(rb"[ \t]++-?[1-9]\d*+")
_PRODUCT = rb"[-+]?\s*+[\d.]++[ \t*]++~?[A-Za-z_][^\s;]*+\s[^;]*+;"

FORMATS = (  # in the order in which their signs are tried
    Format("json", "native", (".json",), rb'\s*+\{\s*+"(?!problem")(?s:.*?)(?<=")maxcsp_model"\s*+:', True),
    Format(
        "xcsp2",
        "xcsp2",
        (),
        rb"\s*+(?=<)%b<" % repeated(rb"[^<]++|<!--(?s:.*?)(?:-->|\Z)|<(?!presentation\b|domains\b)"),
    ),
    Format("xcsp3", "xcsp3", (".xml",), rb"\s*+<"),
    Format("cpsat", "cpsat", (".pb", ".pbtxt", ".textproto"), _HASHES + rb'(?:name\s*+:\s*+"|variables\s*+:?\s*+\{)'),
    Format("cfn", "cfn", (".cfn",), _CFN_START, True),
    Format("wcnf", "wcnf", (".wcnf", ".cnf"), _C_LINES + rb"(?:p[ \t]++(?i:w?cnf)\s|" + _CLAUSE + rb")"),
    Format("dimacs", "dimacs", (".col", ".dimacs"), _C_LINES + rb"p[ \t]++[a-zA-Z]"),
    Format("uai", "uai", (".uai",), _HASHES + rb"(?i:MARKOV|BAYES)\s"),
    Format("opb", "opb", (".opb", ".wbo"), rb"\s*+(?:\*|(?:min|max|soft)\s*+:[^;]*+;|" + _PRODUCT + rb")"),
    # With only numbers to go by, the header must be a line of its own.
    Format(
        "wcsp",
        "wcsp",
        (".wcsp",),
        rb"(?:%b|\s*+)(?:(?!\d++\s)%b|\d++(?:[ \t]++\d++){4}\s*?\n)" % (_HASHES, _HEADER),
        True,
    ),
)
COMPRESSIONS = (".gz", ".xz", ".lzma", ".bz2")

_NAMES = ", ".join(sorted(format.name for format in FORMATS))
_BY_ENDING = {ending: format for format in FORMATS for ending in format.endings}
_FOREIGN = (".lg", ".evid", ".qpbo", ".pre", ".bep", ".lp", ".mps", ".fzn", ".mzn", ".cp")
_NUMERIC = ("wcnf", "uai", "opb")  # a damaged file of one of these can pass for .wcsp


def format_named(name: str) -> Format:
    key = str(name).lower().lstrip(".")
    found = next((format for format in FORMATS if format.name == key), None)
    if found is None and key != "xml":  # which has two versions
        found = _BY_ENDING.get(f".{key}")
    if found is None:
        raise FormatError(f"unknown format {name!r}; choose from {_NAMES}")
    return found


def extensions(name: str) -> tuple[str, str]:
    """The format's extension and the compression's, in lower case. Either may be empty."""
    stem, last = os.path.splitext(name.lower())
    return (os.path.splitext(stem)[1], last) if last in COMPRESSIONS else (last, "")


def binary_format(name: str, chosen: Format | None) -> Format | None:
    """The one format whose files need not be text, if the caller or the name asks for it."""
    format = chosen or _BY_ENDING.get(extensions(name)[0])
    return format if format is not None and format.name == "cpsat" else None


def format_to_write(name: str, given: str | None) -> Format:
    format = _BY_ENDING.get(extensions(name)[0]) if given is None else format_named(given)
    if format is None or not format.is_written:
        raise FormatError(f"{name}: only json, cfn and wcsp can be written; end the name with one, or give the format")
    return format


def format_of(source: Source) -> Format:
    """What the content plainly is; failing that, what the name says, so that its reader explains the fault."""
    ending = extensions(source.name)[0]
    named = _BY_ENDING.get(ending)
    found = _BY_ENDING[".wcsp"] if _starts_as_written_wcsp(source) else None
    found = found or next((format for format in FORMATS if format.matches(source)), None)
    if ending in _FOREIGN and (found is None or found.name in ("wcsp", *_NUMERIC)):
        raise source.error(f"{ending} files are not supported; the formats are {_NAMES}")
    if named is not None and (found is None or _name_decides(named, found, source)):
        return named
    if found is None:
        source.expect_content()
        raise source.error(f"cannot tell the format from the name or the content; give one of {_NAMES}")
    return found


def _starts_as_written_wcsp(source: Source) -> bool:
    """A header, and then a line of just the sizes that it announces. The name may be any word, such as c or MARKOV."""
    found = re.match(rb"[^\s#*<{\[]++ (\d{1,9}) (\d{1,9}) \d++ \d++\n([\d ]*+)\n(?=[-\d]|\Z)", source.data)
    if found is None:
        return False
    sizes = found[3].split()
    widest = max(sizes, key=lambda size: (len(size), size), default=b"0")
    return len(sizes) == int(found[1]) and widest == found[2] and b"0" not in sizes


def _name_decides(named: Format, found: Format, source: Source) -> bool:
    if named.name == "wcsp":  # a problem's name may be anything
        header = re.match(rb"\s*+" + _HEADER, source.data)
        if header and found.name in _NUMERIC:
            return b"\n" not in header[0].strip() and not re.match(rb"\s*+c\s", source.data)
        return header is not None
    if named.name == "json":  # toulbar2 gives .cfn this ending too
        is_ours = b'"maxcsp_model"' in source.data and b"mustbe" not in source.data
        return is_ours or re.match(rb'\s*+\{\s*+(?:\}|"(?!problem"))', source.data) is not None
    is_weight = re.match(rb"\s*+\[\s*+\d", source.data) is not None  # which opens no .cfn
    return named.name in _NUMERIC and (found.name == "wcsp" or is_weight)
