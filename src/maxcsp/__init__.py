"""Find the assignment that breaks the fewest, or the cheapest, rules; prove it; and say which gave way."""

from ._check import Evaluation, Violation
from ._costs import HARD
from ._errors import FormatError, Interrupted, ModelError
from ._limits import Limits
from ._model import Model
from ._result import Result, Stats, Status
from ._rules import Rule, Variable

__version__ = "0.1.0"
