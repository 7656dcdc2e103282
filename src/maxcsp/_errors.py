"""The errors that the library raises."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._result import Result


class ModelError(ValueError):
    """A variable, rule, assignment or option that cannot be used. The message names it."""


class FormatError(ValueError):
    """A file that cannot be read or written. The message names the file, the place and the cause."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `result` holds the best answer so far."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"search interrupted with status {self.result.status}; the best answer so far is in .result"
