from collections.abc import Iterable

from ._network import Network
from ._rules import Rule, Variable
from ._types import Poll

def flatten(
    variables: Iterable[Variable],
    rules: Iterable[Rule],
    places: int,
    maximize: bool,
    poll: Poll,
    hard_only: bool = ...,
    as_given: bool = ...,
) -> tuple[Network, int]: ...
