"""Sends a writer's text to a path or an open file. A path is replaced in one step, once all is written."""

from __future__ import annotations

import contextlib
import io
import os
import stat
import sys
import warnings
from typing import IO, Any

from .._basics.errors import FormatError, ModelError
from .._model.model import Model
from ._registry import extensions, format_to_write
from ._source import name_of


def save(model: Model, file: str | os.PathLike[str] | IO[Any], format: str | None) -> None:
    if not isinstance(model, Model):
        raise TypeError(f"expected a Model and then a path, not a {type(model).__name__} first")
    model._settle_doubts()
    name = name_of(file, "<stdout>" if file == "-" else "<file>")
    writer, compression = format_to_write(name, format).module("writer"), extensions(name)[1]
    losses: list[str] = []
    try:
        text = "".join(writer.text(model, losses))
    except ModelError as error:
        raise FormatError(f"{name}: {error}") from None
    for loss in losses:  # before writing, in case the caller has made warnings errors
        warnings.warn(f"{name}: {loss}", stacklevel=3)
    if file == "-":
        sys.stdout.flush()
        file = getattr(sys.stdout, "buffer", sys.stdout)
    if isinstance(file, str | os.PathLike):
        _replace(name, _compressed(text.encode(), compression))
    else:
        file.write(text if isinstance(file, io.TextIOBase) or hasattr(file, "encoding") else text.encode())


def _compressed(data: bytes, compression: str) -> bytes:
    if compression == ".gz":
        import gzip

        return gzip.compress(data, 6, mtime=0)
    if compression == ".bz2":
        import bz2

        return bz2.compress(data)
    if compression:
        import lzma

        return lzma.compress(data, lzma.FORMAT_XZ if compression == ".xz" else lzma.FORMAT_ALONE)
    return data


def _replace(path: str, data: bytes) -> None:
    """Write beside the target and rename. A link is followed, and the old file's permissions are kept."""
    exists = os.path.exists(path)
    if exists and not os.path.isfile(path):  # a pipe or a device cannot be renamed over
        with open(path, "wb") as file:
            file.write(data)
        return
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".maxcsp-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            if exists:
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        error.filename = path
        raise
    finally:
        with contextlib.suppress(OSError):
            os.unlink(draft)
