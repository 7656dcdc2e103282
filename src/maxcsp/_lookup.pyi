from collections.abc import Callable, Iterable

from ._rules import Rule

def nonzero_amounts(
    rules: Iterable[Rule], indices: list[int], amount_of: Callable[[Rule, list[int]], int]
) -> tuple[list[Rule], list[int]]: ...
def least_score(rules: Iterable[Rule], places: int, sign: int, forbidden: int) -> int: ...
