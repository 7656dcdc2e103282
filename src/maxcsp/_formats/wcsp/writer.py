"""Writes .wcsp, which has no names and only minimises whole costs from zero up."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterator

import numpy as np

from ..._basics.costs import FORBIDDEN
from ..._model.model import Model
from ..toulbar2.lowering import Different, Lowered, Tabular, sparse


def text(model: Model, losses: list[str]) -> Iterator[str]:
    """The file, piece by piece. What it cannot hold is added to `losses`."""
    lowered = Lowered(model, knapsacks=False)
    parts = [part for parts in lowered.parts for part in parts]
    # toulbar2 can crash if a table fixes a variable of a wider table that it has read already.
    parts.sort(key=lambda part: isinstance(part, Tabular) and len(part.scope) > 3)
    lows = [_low(part) if isinstance(part, Tabular) else 0 for part in parts]
    if min(lows, default=0) >= 0:
        lows = [0] * len(parts)
    constant, offset = max(sum(lows), 0), min(sum(lows), 0)
    top = max(lowered.top - offset, 0)
    name = re.sub(r"[^\w.=/-]", "_", str(model.name or "model"))
    losses += [*_losses(model, lowered, name, offset), *lowered.losses]
    yield f"{name} {len(lowered.sizes)} {max(lowered.sizes, default=0)} {len(parts) + bool(constant)} {top}\n"
    yield " ".join(map(str, lowered.sizes)) + "\n"
    uses = Counter(part.key for part in parts if isinstance(part, Tabular) and len(part.scope) in (2, 3))
    shared: dict[Hashable, str] = {}
    for part, low in zip(parts, lows, strict=True):
        head = " ".join(map(str, (len(part.scope), *part.scope)))
        if not isinstance(part, Tabular):
            assert isinstance(part, Different)
            yield f"{head} -1 salldiff decbi {min(part.unit, top)}\n"
        elif part.key in shared:
            yield f"{head} {shared[part.key]}\n"
        else:
            cells = part.cells()
            default, index, costs = sparse(np.where(cells == FORBIDDEN, top, np.minimum(cells - low, top)))
            if uses[part.key] > 1:
                head, shared[part.key] = f"-{head}", f"{default} -{len(shared) + 1}"
            yield f"{head} {default} {len(costs)}\n"
            if len(costs):
                yield ("%d " * len(part.scope) + "%d\n") * len(costs) % tuple(np.c_[index, costs].ravel().tolist())
    if constant:
        yield f"0 {constant} 0\n"


def _low(part: Tabular) -> int:
    return 0 if part.unit == FORBIDDEN else min(part.table.low * part.unit, part.table.high * part.unit)


def _losses(model: Model, lowered: Lowered, name: str, offset: int) -> Iterator[str]:
    domains = {variable._domain for variable in model._variables}
    lost = {
        "the model's name": model.name is not None and model.name != name,
        "variable names": any(variable.name != f"x{i}" for i, variable in enumerate(model._variables)),
        "value names": any(domain.values != tuple(range(len(domain.values))) for domain in domains),
        "rule names": any(rule._name is not None for rule in model.rules),
    }
    if any(lost.values()):
        yield f".wcsp cannot hold {', '.join(what for what in lost if lost[what])}; .json and .cfn can"
    if model.maximize or model._places or offset:
        total = f"(total - {-offset})" if offset else "total"
        formula = f"{'-' if model.maximize else ''}{total}" + (f" / {10**model._places}" if model._places else "")
        yield (
            ".wcsp cannot hold maximisation, decimals or negative totals, so costs are changed: "
            f"the model's cost is {formula}, where total is the file's"
        )
    if helpers := len(lowered.sizes) - len(model._variables):
        yield f".wcsp cannot hold count rules, so they became tables over {helpers} extra variables, which come last"
