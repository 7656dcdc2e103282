"""Turns a path or an open file into clean UTF-8, and names places in it. Every reader starts here."""

from __future__ import annotations

import codecs
import io
import os
import re
import sys
import warnings
from collections.abc import Callable
from importlib import import_module
from typing import IO, Any

from .._basics.errors import FormatError, ModelError
from .._basics.limits import Limits

_CHUNK = 1 << 20
_MOST_WARNINGS = 10
# These files are not prose, so what decodes counts, and not how it reads. Only a byte order needs a sample to judge.
_NARROW: dict[str, Any] = {"cp_isolation": ["utf_8", "cp1252"], "steps": 1, "chunk_size": 0}
_WIDE: dict[str, Any] = {"cp_isolation": ["utf_16", "utf_32", "utf_16_le", "utf_16_be"], "threshold": 1}
_PACKERS = {
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)",
    "lzma": rb"(?s)\xfd7zXZ\0|\]\0|[\0-\xe0].{4}\xff{8}",  # .lzma has no mark, only usual settings
}
_NOT_TEXT = (
    "the file is binary, packed in an unsupported way, or not in UTF-8, UTF-16, UTF-32 or Windows-1252; "
    "for another encoding, pass open(path, encoding=...)"
)
_END = b"\0end\0"


class Source:
    """A file's text. A reader keeps `at` on the byte it is working on, so that any error can name the line.

    `data` is UTF-8. `encoding` is what the file had, unless the caller decoded it.
    """

    def __init__(self, name: str, data: bytes, limits: Limits, encoding: str | None = None) -> None:
        self.name = name
        self.data = data
        self.limits = limits
        self.encoding = encoding
        self.at = 0
        self._warnings: list[str] = []
        self._unshown = 0

    def _placed(self, message: str) -> str:
        line = self.data.count(b"\n", 0, min(self.at, len(self.data) - 1)) + 1
        return f"{self.name}, line {line}: {message}"

    def error(self, message: str) -> FormatError:
        return FormatError(self._placed(message))

    def expected(self, what: str, found: str | bytes | None) -> FormatError:
        return self.error(f"expected {what}, found {'the end of the file' if found is None else quoted(found)}")

    def integer(self, word: str | bytes | None, what: str, low: int | None = None, high: int | None = None) -> int:
        """`word` as a whole number from `low` to `high`."""
        text = word.decode() if isinstance(word, bytes) else word or ""
        digits = text[1:] if text[:1] in "+-" else text
        if digits.isascii() and digits.isdigit() and len(digits) < 100:
            number = int(text)
            if (low is None or number >= low) and (high is None or number <= high):
                return number
        if low is not None:
            what += f" ({low} or more)" if high is None else f" ({low} to {high})"
        raise self.expected(what, word)

    def expect_content(self) -> None:
        if not self.data or self.data.isspace():
            raise self.error("the file is empty")

    def warn(self, message: str) -> None:
        if len(self._warnings) < _MOST_WARNINGS:
            self._warnings.append(self._placed(message))
        else:
            self._unshown += 1

    def issue_warnings(self) -> None:
        more = [f"{self.name}: {self._unshown} more warnings are not shown"] if self._unshown else []
        for message in self._warnings + more:
            warnings.warn(message, stacklevel=3)


def repeated(pattern: bytes) -> bytes:
    """A pattern for any number of `pattern`, which gives none back.

    Possessive groups match wrongly before Python 3.11.5. An atomic one takes memory for each turn until it ends, so
    the turns are taken in batches.
    """
    return rb"(?>(?>(?:%b){1,1000})*)" % pattern


def quoted(word: str | bytes) -> str:
    text = word[:200].decode(errors="replace") if isinstance(word, bytes) else word
    return repr(text if len(text) <= 60 else text[:57] + "...")


def name_of(file: Any, otherwise: str) -> str:
    name = file if isinstance(file, str | bytes | os.PathLike) else getattr(file, "name", None)
    return os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) and name != "-" else otherwise


def load(
    file: str | os.PathLike[str] | IO[Any],
    limits: Limits,
    *,
    may_be_empty: bool = False,
    as_text: Callable[[bytes], bytes] = bytes,
) -> Source:
    name = name_of(file, "<stdin>" if file == "-" else "<file>")
    encoding = None
    try:
        data, is_text = _content(file, limits)
        if not is_text:
            data, encoding = _as_utf8(as_text(_unpacked(data, limits)))
    except (ModelError, UnicodeError) as error:
        raise FormatError(f"{name}: {error}") from None
    source = Source(name, _cleaned(data), limits, encoding)
    if not may_be_empty:
        source.expect_content()
    if (nul := source.data.find(b"\0")) >= 0:
        source.at = nul
        raise source.error(f"expected text, found a zero byte; {_NOT_TEXT}")
    return source


def _content(file: Any, limits: Limits) -> tuple[bytes, bool]:
    """The bytes, and whether the caller's file decoded them already."""
    if file == "-":
        file = getattr(sys.stdin, "buffer", sys.stdin)
    if isinstance(file, str | bytes | os.PathLike):
        with open(file, "rb") as opened:
            size = os.fstat(opened.fileno()).st_size
            limits._check("file_bytes", size, "file size in bytes")
            return _read_all(opened, size + 1, limits)
    if not hasattr(file, "read"):
        raise TypeError(f"expected a path or an open file, not {type(file).__name__}")
    return _read_all(file, 0, limits)


def _read_all(file: IO[Any], likely: int, limits: Limits) -> tuple[bytes, bool]:
    parts, size, is_text = [], 0, False
    while part := file.read(max(likely - size, _CHUNK)):
        is_text = isinstance(part, str)
        parts.append(part.encode(errors="replace") if is_text else part)
        size += len(parts[-1])
        limits._check("file_bytes", size, "file size in bytes")
    return b"".join(parts), is_text


def _unpacked(data: bytes, limits: Limits) -> bytes:
    """`data` unpacked if it is packed, stopping as soon as it is too large."""
    name = next((name for name, mark in _PACKERS.items() if re.match(mark, data)), None)
    if name is None:
        return data
    packer, parts, size = import_module(name), [], -len(_END)
    failure = import_module("zlib").error if name == "gzip" else getattr(packer, "LZMAError", OSError)
    # bz2 and lzma stop in silence at a later stream that is damaged, so a last stream shows that all were read.
    try:
        with packer.open(io.BytesIO(data + packer.compress(_END))) as file:
            while part := file.read(_CHUNK):
                parts.append(part)
                size += len(part)
                limits._check("file_bytes", size, "file size in bytes, decompressed so far")
    except (EOFError, OSError, failure):
        parts = []
    if not (whole := b"".join(parts)).endswith(_END):
        raise ModelError("the compressed data is cut off, damaged, or followed by something else")
    return whole.removesuffix(_END)


def _as_utf8(data: bytes) -> tuple[bytes, str]:
    """The text, and the encoding that it had."""
    from charset_normalizer import from_bytes

    found = from_bytes(data, preemptive_behaviour=False, **(_WIDE if b"\0" in data else _NARROW)).best()
    if found is None:
        raise ModelError(f"expected text; {_NOT_TEXT}")
    return str(found).encode(), found.encoding


def _cleaned(data: bytes) -> bytes:
    """One kind of line end, with no byte-order mark before the text and no end-of-file mark after it."""
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
