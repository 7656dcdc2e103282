"""Writes .cfn: strict JSON that toulbar2 reads, ending with the field that `notes` describes."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import numpy as np

from ..._basics.costs import FORBIDDEN, Cells
from ..._model.model import Model
from ..._rules.count import Count, CountRule
from ..._rules.rule import Rule
from ..._rules.table import COST
from ..._terms.domain import Domain
from ..native.values import Encoder
from ..toulbar2.lowering import Different, Knapsack, Lowered, Part, Tabular, sparse
from .notes import VERSION
from .syntax import NOTES

_RESERVED = ("inf", "problem", "variables", "functions", "scope", "defaultcost", "costs", "type", "params")


def text(model: Model, losses: list[str]) -> Iterator[str]:
    """The file, piece by piece. What it cannot hold is added to `losses`."""
    writer = _Writer(model)
    yield from writer.text()
    losses += writer.lowered.losses
    if writer.encode.lost:
        kinds = ", ".join(sorted(writer.encode.lost))
        losses.append(f"names or values of type {kinds} will be read back as plain text, numbers, dates or tuples")


def _labels(names: Iterable[object]) -> list[str]:
    """Distinct strings that the format allows, each as near to its name as can be."""
    taken, repeats, labels = set(_RESERVED), Counter[str](), []
    for name in names:
        stem = "_".join(re.findall(r"[\w.-]+", str(name)))
        label = stem = stem if re.match(r"[^\W\d]", stem) else f"_{stem}"
        while label in taken:
            repeats[stem] += 1
            label = f"{stem}_{repeats[stem] + 1}"
        taken.add(label)
        labels.append(label)
    return labels


def _is_spelled(domain: Domain, labels: int | list[str]) -> bool:
    """Whether the format's own spelling gives these values back."""
    if isinstance(labels, int):
        return True
    return all(type(value) is str and value == label for value, label in zip(domain.values, labels, strict=True))


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _fields(lines: Iterable[str]) -> Iterator[str]:
    """An object with one field a line."""
    yield "{"
    for number, line in enumerate(lines):
        yield f"{',' if number else ''}\n    {line}"
    yield "\n  }"


class _Writer:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.lowered = lowered = Lowered(model, knapsacks=True, roomy=True)
        self.encode = Encoder()
        helpers = ["helper"] * (len(lowered.sizes) - len(model._variables))
        self.variables = _labels([*(variable.name for variable in model._variables), *helpers])
        spelled = zip(lowered.rules, lowered.parts, strict=True)
        self.functions = _labels(rule._name or "f" for rule, parts in spelled for _ in parts)
        self.domains = {domain: self.domain(domain) for domain in {v._domain for v in model._variables}}

    def number(self, cost: int) -> str:
        """A lowered cost as the file has it."""
        cost, places = self.lowered.sign * (self.lowered.hard if cost == FORBIDDEN else cost), self.model._places
        whole, fraction = divmod(abs(cost), 10**places)
        return f"{'-' if cost < 0 else ''}{whole}" + (f".{fraction:0{places}}" if places else "")

    def numbers(self, costs: Cells) -> list[str]:
        distinct, places = np.unique(costs.ravel(), return_inverse=True)
        return list(np.array([self.number(cost) for cost in distinct.tolist()], dtype=object)[places])

    def text(self) -> Iterator[str]:
        bound = (">" if self.model.maximize else "<") + self.number(self.lowered.top)
        problem = {"name": _labels([self.model.name or "model"])[0], "mustbe": bound}
        domains = [self.domains[v._domain] for v in self.model._variables]
        sizes = self.lowered.sizes[len(domains) :]
        yield f'{{\n  "problem": {_json(problem)},\n  "variables": '
        yield from _fields(f'"{v}": {_json(d)}' for v, d in zip(self.variables, [*domains, *sizes], strict=True))
        yield ',\n  "functions": '
        yield from _fields(self.function_lines())
        yield f',\n  "{NOTES}": '
        yield from _fields(f'"{tag}": {json.dumps(value)}' for tag, value in self.notes().items())
        yield "\n}\n"

    def domain(self, domain: Domain) -> int | list[str]:
        is_range = all(type(value) is int and value == index for index, value in enumerate(domain.values))
        return len(domain.values) if is_range else _labels(domain.values)

    def function_lines(self) -> Iterator[str]:
        parts = list(zip(self.functions, (part for parts in self.lowered.parts for part in parts), strict=True))
        owners: dict[Hashable, str] = {}  # toulbar2 shares binary and ternary tables, and wants the owner last
        for label, part in parts:
            if isinstance(part, Tabular) and len(part.scope) in (2, 3):
                owners[part.key] = label
        for label, part in parts:
            owner = owners.get(part.key, label) if isinstance(part, Tabular) else label
            body = self.body(part) if owner == label else f'"costs": "{owner}"'
            yield f'"{label}": {{"scope": {_json([self.variables[i] for i in part.scope])}, {body}}}'

    def body(self, part: Part) -> str:
        if isinstance(part, Different):
            return f'"type": "salldiff", "params": {{"metric": "decbi", "cost": {self.number(part.unit)}}}'
        if isinstance(part, Knapsack):
            return f'"type": "knapsack", "params": {_json({"capacity": part.least, "weights": part.sizes})}'
        cells = part.cells()
        default, index, costs = sparse(cells)
        # toulbar2 misreads a dense table over four or more variables unless its least cost is zero.
        if len(part.scope) < 4 and len(costs) * (len(part.scope) + 1) + 8 >= cells.size:
            return f'"costs": [{", ".join(self.numbers(cells))}]'
        rows = (f"{str(row)[1:-1]}, {cost}" for row, cost in zip(index.tolist(), self.numbers(costs), strict=True))
        return f'"defaultcost": {self.number(default)}, "costs": [{", ".join(rows)}]'

    def notes(self) -> dict[str, Any]:
        names, values = {}, {}
        renamed = {domain for domain, labels in self.domains.items() if not _is_spelled(domain, labels)}
        places: dict[Domain, int] = {}
        for label, variable in zip(self.variables, self.model._variables, strict=False):
            if (name := self.encode(variable.name)) != label:
                names[label] = name
            if variable._domain in renamed:
                values[label] = places.setdefault(variable._domain, len(places))
        domains = [[self.encode(value) for value in domain.values] for domain in places]
        for domain in self.domains.keys() - renamed:
            for value in domain.values:
                self.encode(value)  # refuses another value that would be read back as this one
        rules, first = {}, 0
        for rule, parts in zip(self.lowered.rules, self.lowered.parts, strict=True):
            rules[self.functions[first]] = self.entry(rule, len(parts))
            first += len(parts)
        return {
            "version": VERSION,
            "name": self.encode(self.model.name),
            "decimals": self.model._decimals,
            "forbidden": self.number(FORBIDDEN),
            "bounded": self.model._limit is not None,
            "names": names,
            "domains": domains,
            "values": values,
            "helpers": self.variables[len(self.model._variables) :],
            "rules": rules,
        }

    def entry(self, rule: Rule, parts: int) -> dict[str, Any]:
        entry: dict[str, Any] = {"name": rule._name} | ({} if rule._kind == COST else {"kind": rule._kind})
        if rule._table is None:
            unit = self.lowered.unit(rule)
            weight = "inf" if unit == FORBIDDEN else self.number(unit)
            entry |= {"scope": [self.variables[i] for i in rule._indices], "weight": weight, "parts": parts}
        if isinstance(rule, CountRule):
            entry["count"] = self.count(rule, rule.count)
        return entry

    def count(self, rule: Rule, count: Count) -> dict[str, Any]:
        field = {"value": self.encode(count.value), "at_least": count.at_least, "at_most": count.at_most}
        if set(count.sizes) - {1}:
            field["sizes"] = count.sizes
        if count.positions != tuple([v._domain.positions.get(count.value, -1) for v in rule.scope]):
            field["positions"] = count.positions
        return field
