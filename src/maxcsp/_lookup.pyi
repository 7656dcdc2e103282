from collections.abc import Callable, Iterable

from ._rules import Rule

def charges(
    rules: Iterable[Rule], indices: list[int], places: int, forbidden: int, amount_of: Callable[[Rule, list[int]], int]
) -> tuple[list[Rule], list[Rule], list[int]]: ...
def least_score(rules: Iterable[Rule], places: int, sign: int, forbidden: int) -> int: ...
