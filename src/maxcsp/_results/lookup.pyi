from collections.abc import Iterable

from .._rules.rule import Rule
from .._terms.quantity import Answer

def charges(
    rules: Iterable[Rule], answer: Answer, places: int, forbidden: int
) -> tuple[list[Rule], list[Rule], list[int]]: ...
def least_score(rules: Iterable[Rule], places: int, sign: int, forbidden: int) -> int: ...
