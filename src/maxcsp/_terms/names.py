"""A model's variables and tasks by their names."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

from .._basics.identity import key_of
from .quantity import Variable
from .task import Task


class Names:
    """A name that holds a time is found in any of that time's types. `key in names` goes by keys too."""

    def __init__(self, variables: Iterable[Variable | Task] = ()) -> None:
        self.exact: dict[Hashable, Any] = {}  # variables and tasks
        self._timed: dict[Hashable, Any] = {}  # by key; None where two names have it
        for variable in variables:
            self.add(variable)

    def add(self, variable: Variable | Task) -> None:
        self.exact[variable._name] = variable
        if (key := key_of(variable._name)) is not variable._name:
            self._timed[key] = None if key in self._timed else variable

    def find(self, name: Any) -> Any:
        try:
            if self._timed and (key := key_of(name)) is not name:
                found = self._timed.get(key)
                return self.exact.get(name) if found is None and key in self._timed else found
            return self.exact.get(name)
        except TypeError:
            return None

    def __copy__(self) -> Names:
        twin = Names()
        twin.exact, twin._timed = self.exact.copy(), self._timed.copy()
        return twin

    def __contains__(self, key: object) -> bool:
        return key in self.exact or key in self._timed
