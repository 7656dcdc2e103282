"""What every task of an executor carries. A network is mostly repeats, and shrinks some tens of times."""

from __future__ import annotations

import pickle
import zlib
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Payload:
    packed: bytes
    size: int  # in bytes, before it was compressed

    @classmethod
    def of(cls, content: object) -> Payload:
        pickled = pickle.dumps(content)
        return cls(zlib.compress(pickled, 1), len(pickled))

    def open(self) -> Any:
        return pickle.loads(zlib.decompress(self.packed))
