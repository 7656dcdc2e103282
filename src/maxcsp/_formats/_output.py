"""Sends a writer's text to a path or an open file. A path is replaced in one step, once all is written."""

from __future__ import annotations

import codecs
import contextlib
import io
import json
import os
import re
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
    chosen, compression = format_to_write(name, format), extensions(name)[1]
    losses: list[str] = []
    if chosen.name != "json" and not model._is_listable:
        raise FormatError(f"{name}: a {chosen.name} file lists every value, so tasks and very wide ranges need .json")
    try:
        text = "".join(chosen.module("writer").text(model, losses))
    except ModelError as error:
        raise FormatError(f"{name}: {error}") from None
    for loss in losses:  # before writing, in case the caller has made warnings errors
        warnings.warn(f"{name}: {loss}", stacklevel=3)
    if file == "-":
        sys.stdout.flush()
        file = getattr(sys.stdout, "buffer", sys.stdout)
    if isinstance(file, str | bytes | os.PathLike):
        _replace(name, _compressed(text.encode(), compression))
    elif isinstance(file, io.TextIOBase | codecs.StreamWriter) or hasattr(file, "encoding"):
        stream: Any = file
        stream.write(_fitted(text, stream, name, is_json=chosen.name != "wcsp"))
    else:
        file.write(text.encode())


def _fitted(text: str, file: Any, name: str, *, is_json: bool) -> str:
    """`text` for a file that has its own encoding, such that it can be read back by its path too."""
    if isinstance(file, codecs.StreamWriter):
        encoding = type(file).__module__.removeprefix("encodings.")
    else:
        encoding = getattr(file, "encoding", None) or "utf-8"
    encoding = codecs.lookup(encoding).name
    if encoding.startswith(("utf-8", "utf-16", "utf-32")):
        return "\ufeff" + text if encoding.endswith(("-le", "-be")) else text
    if is_json:
        return re.sub(r"[^\0-\x7f]+", lambda found: json.dumps(found[0])[1:-1], text)
    if text.encode(encoding, "replace").decode("cp1252", "replace") != text:
        raise FormatError(f"{name}: the model's name would not be read back from {encoding}; open the file as UTF-8")
    return text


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
