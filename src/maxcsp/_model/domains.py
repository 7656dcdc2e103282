"""Checks a variable's values, and shares one domain among the variables that have the same ones."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence, Sized

from .._basics.errors import ModelError
from .._basics.limits import Limits
from .._rules.quantity import Domain


def checked_values(values: Iterable[Hashable], limits: Limits, so_far: int) -> Sequence[Hashable]:
    """`so_far` is the number of values that the model's other variables have."""
    if not isinstance(values, Iterable):
        raise ModelError(f"the values must be a list or a range, not {values!r}")
    given: Sequence[Hashable]
    if isinstance(values, range):
        given, size = values, max(0, -((values.start - values.stop) // values.step))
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


def shared_domain(given: Sequence[Hashable], domains: dict[Hashable, Domain], labels: dict[Hashable, int]) -> Domain:
    """The one among `domains` with these values. A new one is put there, and its values among `labels`."""
    # 1, 1.0 and True are equal, but each variable keeps the one it was given.
    plain = isinstance(given, range) or set(map(type, given)) in ({int}, {str})
    key = (given, None if plain else tuple(map(repr, given)))
    try:
        domain = domains.get(key)
    except TypeError as error:
        raise ModelError(f"every value must be hashable ({error})") from None
    if domain is None:
        positions = {value: position for position, value in enumerate(given)}
        if len(positions) < len(given):
            raise ModelError(f"the value {Counter(given).most_common(1)[0][0]!r} is repeated")
        domain = domains[key] = Domain(positions, [labels.setdefault(value, len(labels)) for value in given])
    return domain
