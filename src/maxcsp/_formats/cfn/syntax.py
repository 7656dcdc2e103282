"""The grammar of .cfn: JSON in which quotes, commas, colons and field tags are optional and brackets are alike."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from .._source import Source, quoted, repeated

NOTES = "maxcsp"
"""The tag of a last field, which toulbar2 does not read, with what the format cannot say."""

DECIMAL = re.compile(r"([-+]?)(?=\.?[0-9])([0-9]{0,100})(?:\.([0-9]{0,100}))?")

_GAP = repeated(rb"[\s,:]++|(?:#|//)[^\n]*+")
_STRING = rb'"%b"' % repeated(rb'[^"\\\n]++|\\.')
_TOKEN = re.compile(rb"%b([{}\[\]]|%b|(?>(?:[^\s,:{}\[\]/]++|/(?!/))+))" % (_GAP, _STRING))
_PLAIN_LIST = re.compile(rb'[^{}\[\]"#/]*+[}\]]')
_SIMPLE_LIST = re.compile(repeated(rb'[^{}\[\]"#/]++|(?<![^\s,:\[{])"[\w.+-]++"(?=[\s,:\]}])') + rb"[}\]]")
_BREAK = re.compile(rb"[\s,:]|\Z")
_BATCH = 1 << 20  # bytes of a long list that are split into words at once
_SEPARATORS = bytes.maketrans(b',:"', b"   ")
_OPEN, _CLOSE = (b"{", b"["), (b"}", b"]")


@dataclass
class Function:
    """A cost function. Its list of costs or parameters starts at byte `body`, and is read only if it is needed."""

    at: int
    name: str | None
    scope: list[str]
    default: str | None = None
    keyword: str | None = None
    same_as: str | None = None
    body: int = 0
    end: int = 0


@dataclass
class Document:
    name: str
    bound: str
    bound_at: int
    variables: list[tuple[int, str | None, int | list[str]]] = field(default_factory=list)
    functions: list[Function] = field(default_factory=list)
    notes: Any = None
    notes_at: int = 0


class Tokens:
    def __init__(self, source: Source, at: int = 0) -> None:
        self.source = source
        self.next = at

    def peek(self) -> bytes | None:
        found = _TOKEN.match(self.source.data, self.next)
        return found[1] if found else None

    def take(self) -> bytes | None:
        found = _TOKEN.match(self.source.data, self.next)
        self.source.at, self.next = found.span(1) if found else (self.next, self.next)
        return found[1] if found else None

    def word(self, what: str) -> str:
        token = self.take()
        if token is None or token in _OPEN + _CLOSE:
            raise self.source.expected(what, token)
        if not token.startswith(b'"'):
            return token.decode()
        try:
            return str(json.loads(token, strict=False) if b"\\" in token else _unquoted(token)).removesuffix(":")
        except ValueError:
            raise self.source.expected("a well-formed string", token) from None

    def tag(self, tag: str) -> bool:
        """Step over `tag` if it comes next."""
        present = (self.peek() or b"").strip(b'":') == tag.encode()
        if present:
            self.take()
        return present

    def open(self, what: str) -> None:
        if (token := self.take()) not in _OPEN:
            raise self.source.expected(f"a bracket that opens {what}", token)

    def close(self, what: str) -> None:
        if (token := self.take()) not in _CLOSE:
            raise self.source.expected(f"a bracket that closes {what}", token)

    def closes(self) -> bool:
        """Step over a closing bracket if one comes next."""
        return self.peek() in _CLOSE and self.take() is not None

    def words(self, what: str, most: int) -> list[str]:
        """A flat list. Past `most` words, just one more is returned."""
        self.open(what)
        start, most = self.source.at, min(most, len(self.source.data))
        if plain := _PLAIN_LIST.match(self.source.data, self.next):
            self.next = plain.end()
            return plain[0][:-1].translate(_SEPARATORS).decode().split(maxsplit=most)
        words: list[str] = []
        while len(words) <= most and not self.closes():
            words.append(self.word(f"an item of {what}, or a closing bracket"))
        self.source.at = start
        return words

    def batches(self, what: str, width: int) -> Iterator[list[str]]:
        """A flat list of any length, in pieces. Each but the last holds whole rows of `width` words."""
        self.open(what)
        start, words = self.source.at, list[str]()
        for piece in self._pieces(what):
            words += piece
            if whole := len(words) - len(words) % width:
                self.source.at = start
                yield words[:whole]
                words = words[whole:]
        self.source.at = start
        if words:
            yield words

    def _pieces(self, what: str) -> Iterator[list[str]]:
        data = self.source.data
        if simple := _SIMPLE_LIST.match(data, self.next):
            end = simple.end() - 1
            while self.next < end:
                found = _BREAK.search(data, min(self.next + _BATCH, end), end)
                start, self.next = self.next, found.start() if found else end
                yield data[start : self.next].translate(_SEPARATORS).decode().split()
        words: list[str] = []
        while not self.closes():
            words.append(self.word(f"an item of {what}, or a closing bracket"))
            if len(words) == _BATCH:
                yield words
                words = []
        yield words

    def opens(self) -> bool:
        return self.peek() in _OPEN

    def point_at(self, number: int) -> None:
        """Move the source's place to the word of that number in the list that comes next."""
        for _ in range(number + 2):
            self.take()

    def skip(self, what: str) -> None:
        self.open(what)
        depth = 1
        while depth:
            if plain := _SIMPLE_LIST.match(self.source.data, self.next):
                self.next, depth = plain.end(), depth - 1
                continue
            while (token := self.take()) not in _OPEN + _CLOSE:
                if token is None:
                    raise self.source.expected(f"a bracket that closes {what}", None)
            depth += 1 if token in _OPEN else -1
            self.source.limits._check("nesting", depth, "nesting of brackets")


def _unquoted(token: bytes) -> str:
    if len(token) < 2 or not token.endswith(b'"'):
        raise ValueError
    return token[1:-1].decode()


def is_number(word: str) -> bool:
    return word[:1] in tuple("0123456789-+.")


def document(source: Source) -> Document:
    tokens = Tokens(source)
    tokens.open("the file")
    found = _problem(tokens)
    _variables(tokens, found)
    tokens.tag("functions")
    tokens.open("the functions")
    entries = 0
    while not tokens.closes():
        found.functions.append(_function(tokens))
        entries += len(found.functions[-1].scope) or 1
        source.limits._check("file_items", entries, "number of scope entries")
    while tokens.peek() not in (None, *_OPEN, *_CLOSE):
        _last_field(tokens, found)
    if tokens.peek() is None and found.notes is None:  # published files do this, and toulbar2 reads them
        source.warn("the file's last closing bracket is missing; the list of functions is whole, and is read")
        return found
    tokens.close("the file")
    if (extra := tokens.take()) is not None:
        raise source.expected("the end of the file", extra)
    return found


def _last_field(tokens: Tokens, found: Document) -> None:
    """A field after the functions, where toulbar2 stops reading. It is skipped, unless it looks like one of them."""
    source, tag = tokens.source, tokens.word("a field")
    at, start = source.at, tokens.next
    if tag == NOTES and found.notes is None:
        found.notes_at, found.notes = at, _notes(tokens)
        return
    if tokens.opens():
        tokens.skip(f"the field {quoted(tag)}")
    else:
        tokens.word(f"the content of the field {quoted(tag)}")
    source.at = at
    is_function = re.search(rb'[{\[]\s*+(?:"?scope\b|[{\[])', source.data[start : tokens.next])
    if is_function or tag in ("problem", "variables", "functions", NOTES):
        raise source.expected("a bracket that closes the file", tag)
    source.warn(f"the field {quoted(tag)} comes after the functions, and is not read")


def _problem(tokens: Tokens) -> Document:
    tokens.tag("problem")
    words = tokens.words("the problem's name and bound", 4)
    if len(words) == 4 and words[::2] == ["name", "mustbe"]:
        words = words[1::2]
    if len(words) != 2:
        raise tokens.source.expected("the problem's fields name and mustbe, in that order", " ".join(words))
    return Document(words[0], words[1], tokens.source.at)


def _variables(tokens: Tokens, found: Document) -> None:
    source, limits, named_values = tokens.source, tokens.source.limits, 0
    tokens.tag("variables")
    tokens.open("the variables")
    while not tokens.closes():
        limits._check("variables", len(found.variables) + 1, "number of variables")
        name = None if tokens.peek() in _OPEN else tokens.word("a variable, or a closing bracket")
        values: int | list[str]
        if name is not None and is_number(name):
            name, values = None, source.integer(name, "a domain size, or a name that does not start like a number")
        elif tokens.peek() in _OPEN:
            values = tokens.words("a list of values", limits.domain_size)
            limits._check("domain_size", len(values), "domain size")
            if found.variables and values == found.variables[-1][2]:
                values = found.variables[-1][2]
            else:
                named_values += len(values)
                limits._check("file_items", named_values, "number of domain values")
                if (odd := next(filter(is_number, values), None)) is not None:
                    raise source.expected("a value name that does not start like a number", odd)
        else:
            what = f"the values or the domain size of {quoted(name or '')}"
            values = source.integer(tokens.word(what), what)
        found.variables.append((source.at, name, values))


def _function(tokens: Tokens) -> Function:
    name = None if tokens.peek() in _OPEN else tokens.word("a function, or a closing bracket")
    tokens.open("a function")
    at = tokens.source.at
    tokens.tag("scope")
    function = Function(at, name, tokens.words("a scope", tokens.source.limits.file_items))
    ahead = (tokens.peek() or b"").strip(b'"').decode()
    if tokens.tag("defaultcost") or is_number(ahead) or ahead == "inf":
        function.default = tokens.word("the default cost")
    if tokens.tag("type"):
        function.keyword = tokens.word("the function's type")
        tokens.tag("params")
    elif tokens.tag("costs"):
        function.same_as = None if tokens.peek() in _OPEN else tokens.word("costs, or another function's name")
    elif tokens.peek() not in _OPEN:
        word = tokens.word("the function's costs or type")
        function.keyword, function.same_as = (word, None) if tokens.peek() in _OPEN else (None, word)
    if function.same_as is None:
        function.body = tokens.next
        tokens.skip("the costs" if function.keyword is None else "the parameters")
    function.end = tokens.next
    tokens.close("the function")
    return function


def _notes(tokens: Tokens) -> Any:
    start = tokens.next
    tokens.skip(f"the {NOTES} field")
    try:
        return json.loads(tokens.source.data[start : tokens.next].lstrip(b": \t\n"))
    except ValueError as error:
        tokens.source.at = start
        raise tokens.source.error(f"the {NOTES} field is not valid JSON ({error})") from None
