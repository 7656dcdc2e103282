"""Turns a path or an open file into clean UTF-8, and names places in it. Every reader starts here."""

from __future__ import annotations

import codecs
import os
import re
import sys
import warnings
from typing import IO, Any

from .._basics.errors import FormatError, ModelError
from .._basics.limits import Limits

_CHUNK = 1 << 16
_MOST_WARNINGS = 10
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


class Source:
    """A file's text. A reader keeps `at` on the byte it is working on, so that any error can name the line."""

    def __init__(self, name: str, data: bytes, limits: Limits) -> None:
        self.name = name
        self.data = data
        self.limits = limits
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


def load(file: str | os.PathLike[str] | IO[Any], limits: Limits, *, may_be_empty: bool = False) -> Source:
    name = name_of(file, "<stdin>" if file == "-" else "<file>")
    try:
        data, is_text = _content(file, limits)
        if not is_text:
            data = _as_utf8(_decompressed(data, limits))
    except (ModelError, UnicodeError) as error:
        raise FormatError(f"{name}: {error}") from None
    source = Source(name, _cleaned(data), limits)
    if not may_be_empty and (not source.data or source.data.isspace()):
        raise source.error("the file is empty")
    if (nul := source.data.find(b"\0")) >= 0:
        source.at = nul
        raise source.error("expected text, found a zero byte; the file is binary, or packed in an unsupported way")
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
    while part := file.read(max(likely - size, _CHUNK * 16)):
        is_text = isinstance(part, str)
        parts.append(part.encode(errors="replace") if is_text else part)
        size += len(parts[-1])
        limits._check("file_bytes", size, "file size in bytes")
    return b"".join(parts), is_text


def _decompressor(head: bytes, limits: Limits) -> tuple[Any, type[Exception]] | None:
    """A decompressor for the stream that starts with `head`, and what it raises."""
    if head.startswith(b"\x1f\x8b"):
        import zlib

        return zlib.decompressobj(31), zlib.error
    if re.match(rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)", head):
        import bz2

        return bz2.BZ2Decompressor(), OSError
    if re.match(rb"(?s)\xfd7zXZ\0|\]\0|[\0-\xe0].{4}\xff{8}", head):  # .lzma has no mark, only usual settings
        import lzma

        return lzma.LZMADecompressor(memlimit=max(limits.file_bytes, 2**28) + 2**20), lzma.LZMAError
    return None


def _decompressed(data: bytes, limits: Limits) -> bytes:
    """`data` unpacked, stream after stream, stopping as soon as it is too large."""
    parts, size, at = [], 0, 0
    while found := _decompressor(data[at : at + 13], limits):
        stream, failure = found
        while not stream.eof:
            if at == len(data):
                raise ModelError("the compressed data is cut off")
            chunk = data[at : at + _CHUNK]
            try:
                parts.append(stream.decompress(chunk, min(limits.file_bytes - size + 1, sys.maxsize)))
            except failure as error:
                raise ModelError(f"the compressed data is damaged ({error})") from None
            size += len(parts[-1])
            limits._check("file_bytes", size, "file size in bytes, decompressed so far")
            at += len(chunk) - len(stream.unused_data)
        padding = re.compile(rb"[\0\s]*").match(data, at)
        at = padding.end() if padding else at
    if 0 < at < len(data):
        raise ModelError("the compressed data is followed by something else")
    return b"".join(parts) if at else data


def _as_utf8(data: bytes) -> bytes:
    """Decode by the byte-order mark, else as UTF-8, else by the XML declaration, else as Windows-1252."""
    wide = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if wide is None and re.match(rb"(?:[^\0]\0){2}|(?:\0[^\0]){2}", data):
        wide = "utf-16-le" if data[0] else "utf-16-be"
    if wide is not None:
        return data.decode(wide).encode()
    if data.isascii():
        return data
    data = data.removeprefix(codecs.BOM_UTF8)
    declared = re.match(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]{1,40})["']""", data)
    for encoding in ["utf-8", *([declared[1].decode()] if declared else [])]:
        try:
            return data.decode(encoding).encode()
        except (UnicodeError, LookupError):
            continue
    return codecs.charmap_decode(data, "strict", _WINDOWS_1252)[0].encode()


def _cleaned(data: bytes) -> bytes:
    """One kind of line end, with no byte-order mark before the text and no end-of-file mark after it."""
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
