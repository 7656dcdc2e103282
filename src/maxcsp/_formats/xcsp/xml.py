"""Parses XML into elements that know their place. Entities are refused, and depth and size are limited."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from xml.parsers import expat

from .._source import Source, quoted

_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]{1,40})["']""")
_WESTERN = re.compile(r"(?i)utf.*|(?:us-)?ascii|(?:windows|cp)-?1252|iso[-_]?8859[-_]1|latin-?1")


@dataclass(eq=False, slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    at: int
    text: str = ""
    children: list[Element] = field(default_factory=list)


def tree(source: Source) -> Element:
    """The root element, which must be `<instance>`."""
    _check_encoding(source)
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    margin = len(source.data) - len(source.data.lstrip())
    top = Element("", {}, 0)
    stack: list[tuple[Element, list[str]]] = [(top, [])]
    count = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        source.at = margin + parser.CurrentByteIndex
        source.limits._check("nesting", len(stack), "nesting of elements")
        source.limits._check("file_items", 2 * count, "number of tags")
        element = Element(tag, {key: value.strip() for key, value in attributes.items()}, source.at)
        stack[-1][0].children.append(element)
        stack.append((element, []))

    def end(_tag: str) -> None:
        element, texts = stack.pop()
        element.text = "".join(texts).strip()

    def refuse(*_details: object) -> None:
        source.at = margin + parser.CurrentByteIndex
        raise source.error("XML entities and attribute declarations are not supported")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: stack[-1][1].append(text)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = parser.AttlistDeclHandler = refuse
    try:
        parser.Parse(source.data[margin:], True)
    except expat.ExpatError as error:
        source.at = margin + max(parser.ErrorByteIndex, 0)
        inside = f", before the expected </{stack[-1][0].tag}>" if len(stack) > 1 else ""
        raise source.error(f"the XML is broken or cut off: {expat.ErrorString(error.code)}{inside}") from None
    root = top.children[0]
    if root.tag != "instance":
        source.at = root.at
        raise source.expected("the element <instance>", root.tag)
    return root


def _check_encoding(source: Source) -> None:
    """Another code page would pass for Windows-1252, with other letters in its names."""
    declared = _DECLARED.match(source.data)
    if declared and source.encoding == "cp1252" and not _WESTERN.fullmatch(name := declared[1].decode()):
        raise source.error(f"the encoding {name} is not supported; pass open(path, encoding={name!r}), or use UTF-8")


def attribute(source: Source, element: Element, name: str) -> str:
    if name not in element.attributes:
        source.at = element.at
        raise source.error(f"expected the attribute {name} in <{element.tag}>")
    return element.attributes[name]


def only_attributes(source: Source, element: Element, known: Collection[str]) -> None:
    for name, value in element.attributes.items():
        if name not in known:
            source.at = element.at
            raise source.error(f"{name}={quoted(value)} in <{element.tag}> is not supported")


def only_children(source: Source, element: Element, known: Collection[str]) -> list[Element]:
    """The children of an element that holds no text of its own."""
    for child in element.children:
        if child.tag not in known:
            source.at = child.at
            raise source.error(f"<{child.tag}> in <{element.tag}> is not supported")
    no_text(source, element)
    return element.children


def no_text(source: Source, element: Element) -> None:
    if element.text:
        source.at = element.at
        raise source.expected(f"only elements in <{element.tag}>", element.text)


def parts(source: Source, element: Element, known: Collection[str]) -> dict[str, Element]:
    """The children by tag, when each may come once."""
    found: dict[str, Element] = {}
    for child in only_children(source, element, known):
        if found.setdefault(child.tag, child) is not child:
            source.at = child.at
            raise source.error(f"more than one <{child.tag}> in <{element.tag}> is not supported")
    return found


def text_of(source: Source, element: Element) -> str:
    """The text of an element that holds nothing else."""
    if element.children:
        source.at = element.children[0].at
        raise source.error(f"<{element.children[0].tag}> in <{element.tag}> is not supported")
    return element.text


def point_at(source: Source, element: Element, part: re.Match[str]) -> None:
    """Move the source's place to the line of `part`, a match in the element's text."""
    before = element.text.count("\n", 0, part.end() - len(part[0].lstrip()))
    opening = re.compile(rb"[^>]*+>\s*+").match(source.data, element.at)
    source.at = opening.end() if opening else element.at
    for _ in range(before):
        source.at = source.data.find(b"\n", source.at) + 1 or source.at
