"""Users' names as short, harmless text, and long lists of names as a few groups."""

from __future__ import annotations

import html
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from .._basics.spelling import text_of

_MOST_CHARACTERS = 80
_AROUND = 8  # characters kept on each side of the place where two long names part
_REORDERING = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
_FOLDS: tuple[Callable[[str], str], ...] = (
    lambda name: name,
    lambda name: re.sub(r"\d+", "#", name),
    lambda name: re.split(r"[:(]", re.sub(r"\d+", "#", name))[0],
    lambda name: "".join(re.findall(r"[^\W\d_]+", name)[:1]),
    lambda name: "".join(re.findall(r"[^\W\d_]+", name)[-1:]),
)


def printable(text: str) -> str:
    """`text` with escapes for whatever could move a terminal's cursor, break the line or reorder it."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if _is_harmful(c) else c for c in text)


def _is_harmful(character: str) -> bool:
    return character in _REORDERING or unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp")


def label(thing: object, most: int = _MOST_CHARACTERS) -> str:
    """A name or a value as one short, harmless line."""
    return labels([thing], most)[0]


def labels(things: Iterable[object], most: int = _MOST_CHARACTERS) -> list[str]:
    """Each as a short, harmless line. A long one keeps its ends, and the places where it parts from the others."""
    texts = [printable(text_of(thing)) for thing in things]
    distinct = set(texts)
    short = {text: _shortened(text, distinct, most) for text in distinct if len(text) > most}
    return [short.get(text, text) for text in texts]


def _shortened(text: str, others: Iterable[str], most: int) -> str:
    tail = most // 3
    kept = {*range(most - tail - 3), *range(len(text) - tail, len(text))}
    for cut in {common_length([text, other]) for other in others if other != text} - kept:
        kept.update(range(max(0, cut - _AROUND), min(len(text), cut + _AROUND)))
    short = "".join(text[at] if at == 0 or at - 1 in kept else f"...{text[at]}" for at in sorted(kept))
    return min(text, short, key=len)


def number(cost: int | float) -> str:
    """A cost in full, never in scientific notation."""
    if isinstance(cost, int):
        return str(cost)
    if math.isinf(cost):
        return "hard"
    return f"{cost:.9f}".rstrip("0").rstrip(".") if "e" in repr(cost) else repr(cost).removesuffix(".0")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def grouped(names: Sequence[str], most: int) -> dict[str, list[int]]:
    """The places of each name. Past `most` names, those that differ only in numbers, or that begin alike, are one."""
    distinct = list(dict.fromkeys(names))
    best: dict[str, list[str]] = {}
    for fold in _FOLDS:
        families: dict[str, list[str]] = {}
        for name in distinct:
            families.setdefault(fold(name), []).append(name)
        if not best or len(families) < len(best):
            best = families
        if len(best) <= most:
            break
    titles = {name: title for family in best.values() for title in [_title(family)] for name in family}
    groups: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        groups.setdefault(titles[name], []).append(place)
    return groups


def _title(family: list[str]) -> str:
    """What the names share at their two ends, in whole words."""
    if len(family) == 1:
        return family[0]
    words = [re.findall(r"[^\W\d]+|\d+|\W", name) for name in family]
    head = common_length(words)
    tail = common_length([own[head:][::-1] for own in words])
    return "".join([*words[0][:head], "*", *words[0][len(words[0]) - tail :]])


def common_length(rows: Sequence[Sequence[str]]) -> int:
    """The length of the beginning that they have in common."""
    differs = (at for at, column in enumerate(zip(*rows, strict=False)) if len(set(column)) > 1)
    return next(differs, min(map(len, rows)))


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[str]], footer: str = "") -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{html.escape(c)}</{tag}>' for c in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    if footer:
        body += f'<tr><td colspan="{len(header)}">{html.escape(footer)}</td></tr>'
    head = f"<caption>{html.escape(caption)}</caption><thead>{line('th', header)}</thead>"
    return f"<table>{head}<tbody>{body}</tbody></table>"


def html_page(summary: str, tables: Iterable[str]) -> str:
    # The classes stop a notebook from typesetting what lies between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(summary)}</p>{"".join(tables)}</div>'
