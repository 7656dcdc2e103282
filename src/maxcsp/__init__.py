"""Find the assignment that breaks the fewest, or the cheapest, rules; prove it; and say which gave way."""

import importlib as _importlib
import typing as _typing

from ._basics.costs import HARD
from ._basics.errors import FormatError, ModelError
from ._basics.limits import Limits
from ._model.model import Model
from ._results.check import Evaluation
from ._results.comparison import Comparison, compare
from ._results.conflict import Conflict
from ._results.result import Interrupted, Result, Stats, Status
from ._results.violation import Violation
from ._rules.resource import Resource
from ._rules.rule import Rule
from ._terms.quantity import Term, Variable
from ._terms.task import Placement, Task

__version__ = "0.3.0"
__all__ = [
    "HARD",
    "Comparison",
    "Conflict",
    "Evaluation",
    "FormatError",
    "Interrupted",
    "Limits",
    "Model",
    "ModelError",
    "Placement",
    "Resource",
    "Result",
    "Rule",
    "Stats",
    "Status",
    "Task",
    "Term",
    "Variable",
    "Violation",
    "compare",
    "conflict",
    "generate",
    "labeling",
    "plot",
    "read",
    "solutions",
    "solve",
    "write",
]

if _typing.TYPE_CHECKING:
    from . import generate, labeling, plot
    from ._enumeration.solutions import solutions
    from ._explanation.conflict import conflict
    from ._formats import read, write
    from ._search.solve import solve
else:
    # These are loaded on first use, which keeps `import maxcsp` quick.
    _HOMES = {
        "read": "._formats",
        "write": "._formats",
        "solve": "._search.solve",
        "solutions": "._enumeration.solutions",
        "conflict": "._explanation.conflict",
    }

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'maxcsp' has no attribute {name!r}")
        module = _importlib.import_module(_HOMES.get(name, f".{name}"), __name__)
        return globals().setdefault(name, getattr(module, name) if name in _HOMES else module)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
