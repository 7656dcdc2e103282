"""Checks a variable's values, and shares one domain among the variables that have the same ones."""

from __future__ import annotations

import itertools
import string
from collections.abc import Hashable, Iterable, Sequence, Sized

from .._basics.amounts import LARGEST_SUM
from .._basics.data import is_frame
from .._basics.errors import ModelError
from .._basics.identity import exact_key
from .._basics.limits import Limits
from .._terms.domain import MOST_LISTED, Domain, Span


def checked_values(values: Iterable[Hashable], limits: Limits, so_far: int) -> Sequence[Hashable]:
    """`so_far` is the number of values that the model's other variables have."""
    if not isinstance(values, Iterable):
        raise ModelError(f"the values must be a list or a range, not {values!r}")
    if isinstance(values, bytes) or (isinstance(values, str) and _may_be_a_word(values)):
        raise ModelError(f"the values must be a list: [{values!r}] for one value, or list({values!r}) for its letters")
    if is_frame(values):
        raise ModelError("the values must be a list, not a frame; give one of its columns, or its rows as tuples")
    given: Sequence[Hashable]
    if isinstance(values, range):
        given, size = values, max(0, -((values.start - values.stop) // values.step))
        if _is_a_span(values):
            return values
    elif isinstance(values, Sized) and len(values) > limits.domain_size:
        given, size = (), len(values)
    else:
        given = tuple(itertools.islice(values, limits.domain_size + 1))
        size = len(given)
    if not size:
        raise ModelError("the domain is empty")
    limits._check("domain_size", size, "domain size")
    limits._check("values", so_far + size, "number of values over all variables")
    return given


def _is_a_span(numbers: range) -> bool:
    return bool(numbers[MOST_LISTED:]) and max(abs(numbers[0]), abs(numbers[-1])) < LARGEST_SUM


def _may_be_a_word(text: str) -> bool:
    """One letter means the same either way, and the start of the alphabet, as in "abc", can only mean its letters."""
    return len(text) > 1 and not (string.ascii_lowercase.startswith(text) or string.ascii_uppercase.startswith(text))


def shared_domain(
    given: Sequence[Hashable],
    is_ordered: bool,
    domains: dict[Hashable, Domain],
    labels: dict[Hashable, int],
    limits: Limits,
) -> Domain:
    """The one among `domains` with these values. A new one is put there, and its values' keys among `labels`."""
    # 1, 1.0 and True are equal, but each variable keeps the one it was given.
    plain = isinstance(given, range) or set(map(type, given)) in ({int}, {str})
    key = (given, None if plain else tuple(map(repr, given)), is_ordered)
    try:
        domain = domains.get(key)
    except TypeError as error:
        raise ModelError(f"every value must be hashable ({error})") from None
    if domain is None and isinstance(given, range) and _is_a_span(given):
        domain = domains[key] = Span(given, limits)
    elif domain is None:
        domain = Domain(given, is_ordered or len(given) == 1)
        if len(domain.positions) < len(given):
            twice = next(value for at, value in enumerate(given) if domain.positions[exact_key(value)] != at)
            raise ModelError(f"the value {twice!r} is repeated")
        domains[key], domain.labels = domain, domain.labelled(labels)
        domain.note_if_wide()
    return domain
