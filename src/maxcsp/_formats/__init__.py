"""Reads and writes files. Each format's module is imported when it is first needed."""

from __future__ import annotations

import os
from typing import IO, Any

from .._basics.errors import FormatError, ModelError
from .._basics.limits import Limits
from .._model.model import Model

File = str | os.PathLike[str] | IO[Any]


def read(path: File, *, format: str | None = None, colors: int | None = None, limits: Limits | None = None) -> Model:
    """Read a model from a path, an open file, or "-" for standard input, compressed or not.

    `format` is "json", "wcsp", "cfn", "xcsp3", "xcsp2", "wcnf", "uai", "opb", "dimacs" or "cpsat"; by default the name
    or the content tells it.
    `colors` is the number of colours for a DIMACS graph. A file that cannot be used is a `FormatError`.
    """
    from ._registry import binary_format, format_named, format_of
    from ._source import load, name_of

    if limits is not None and not isinstance(limits, Limits):
        raise ModelError(f"limits must be a maxcsp.Limits, not {limits!r}")
    chosen = None if format is None else format_named(format)
    binary = binary_format(name_of(path, ""), chosen)
    as_text = bytes if binary is None else binary.module("reader").as_text
    source = load(path, limits or Limits(), may_be_empty=True, as_text=as_text)
    chosen = chosen or format_of(source)
    if chosen.name != "wcnf":  # which needs no header, and so may have no line at all
        source.expect_content()
    if colors is not None and chosen.name != "dimacs":
        raise FormatError(f"{source.name}: colors is for DIMACS graphs, but this is a {chosen.name} file")
    parse = chosen.module("reader").parse
    try:
        model: Model = parse(source, colors) if chosen.name == "dimacs" else parse(source)
    except ModelError as error:
        raise source.error(str(error)) from None
    except RecursionError:
        raise source.error("the nesting is deeper than Python's recursion limit allows") from None
    source.issue_warnings()
    return model


def write(model: Model, path: File, *, format: str | None = None) -> None:
    """Write a model as "json", which keeps all of it, or for toulbar2 as "cfn" or "wcsp", which warn of any loss.

    By default the name tells the format and the compression. A failed write leaves an existing file whole.
    """
    from ._output import save

    save(model, path, format)
