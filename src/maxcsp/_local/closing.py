"""For costs that are paid for using a value at all, as `distinct` and fixed charges are.

Such a cost is flat until the last holder leaves. So close a value that few hold, and repair what that breaks. Where
that fails, or leaves a variable with no value, another is opened in exchange. The variables that were in trouble
grow heavier, and the weights decide what to open and to close next, as in local search for set covering.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._basics.costs import FORBIDDEN
from .._basics.tuning import TUNING
from .._basics.types import Indices, Poll
from .._engines.incumbent import Incumbent, Steps
from .._network.network import Network
from .definitions import definitions
from .repair import Pacer
from .walk.walk import Walk

_SHUT = 1e30  # what a literal of a closed value seems to cost


def fixed_charges(net: Network, poll: Poll) -> list[Indices]:
    """For each count of which the rules know only whether it is 0, the literals that add to it."""
    rule, offset, unary = np.asarray(definitions(net, poll)[0]), np.asarray(net.offset), np.asarray(net.unary)
    mentions, first_entry = np.diff(net.first_mention), np.asarray(net.first_entry)
    variables, values, sizes = (np.asarray(own) for own in (net.entry_variable, net.entry_value, net.entry_size))
    rules_on, found = np.diff(net.first_incident)[: net.n] + np.diff(net.first_reading)[: net.n], []
    for y in np.flatnonzero((rule >= net.factors) & (rules_on == 0) & (np.diff(offset) > 2)).tolist():
        poll()
        own, entries = slice(offset[y] + 1, offset[y + 1]), slice(*first_entry[rule[y] - net.factors :][:2])
        is_input, is_flat = variables[entries] != y, np.ptp(unary[own]) == 0
        others = mentions[own] - np.isin(np.arange(1, net.size[y]), values[entries][~is_input])
        is_charged = unary[own][0] > unary[offset[y]] or (
            others.min() == others.max() == 1 and _is_flat(net, y, rule[y])
        )
        is_a_count = sizes[entries][~is_input].max(initial=0) == net.low[rule[y] - net.factors]
        if is_flat and is_charged and is_a_count and (rule[variables[entries][is_input]] < 0).all():
            found.append(offset[variables[entries][is_input]] + values[entries][is_input])
    return found


def _is_flat(net: Network, y: int, definition: int) -> bool:
    """Whether each of its values but the first adds the same to the sums that it does not follow from."""
    entries = np.asarray(net.mention[net.first_mention[net.offset[y] + 1] : net.first_mention[net.offset[y + 1]]])
    entries = entries[np.asarray(net.entry_linear)[entries] != definition - net.factors]
    return bool(np.ptp(np.asarray(net.entry_size)[entries]) == 0)


class Closing:
    def __init__(self, net: Network, charges: list[Indices], seed: int, poll: Poll) -> None:
        self.walk, self._net = Walk(net, net.ceiling, seed, poll), net
        self.walk.focus, self.walk.drift = TUNING.focus, TUNING.walk_drift
        self._random, self._count = np.random.default_rng(seed % 2**64), len(charges)
        self._literals, self._offset = np.concatenate(charges), np.asarray(net.offset)
        self._charge = np.repeat(np.arange(len(charges)), list(map(len, charges)))
        self._owners = np.repeat(np.arange(net.n), np.diff(self._offset))[self._literals]
        self._holding = np.unique(self._charge * net.n + self._owners, return_inverse=True)[1]  # by charge and variable
        self._weights = np.ones(net.n)
        self.extra_work = self.swaps = 0

    def search(self, best: Incumbent, effort: int) -> Steps:
        """Each failed repair gives the next a little longer."""
        patience = float(effort)
        while best.values is not None:
            values, cost, opened = best.values, best.upper, -1
            is_closed = self._holders(values) == 0
            while best.upper == cost:
                if (closed := self._cheapest_to_close(values, is_closed, opened)) is None:
                    return
                is_closed[closed], self.swaps = True, self.swaps + 1
                is_open = self._open_literals(is_closed)
                if not len(troubled := np.flatnonzero(np.add.reduceat(is_open, self._offset[:-1]) == 0)):
                    yield from self._repair(values, is_open, int(patience), best)
                    values, patience, troubled = self.walk.values(), patience * 1.05, self.walk.culprits()
                if best.upper == cost:
                    self._weights[troubled] += 1
                    is_closed[opened := self._best_to_open(troubled, is_closed, closed)] = False
                yield

    def _holders(self, values: Indices) -> Indices:
        is_held = self._offset[self._owners] + values[self._owners] == self._literals
        self.extra_work += 10 * len(self._literals)
        return np.bincount(self._charge[is_held], minlength=self._count)

    def _open_literals(self, is_closed: Indices) -> NDArray[np.bool_]:
        is_open: NDArray[np.bool_] = np.asarray(self._net.unary) != FORBIDDEN
        is_open[self._literals[is_closed[self._charge]]] = False
        self.extra_work += 10 * len(is_open)
        return is_open

    def _cheapest_to_close(self, values: Indices, is_closed: Indices, opened: int) -> int | None:
        """One that is the last for the least weight of variables, and then that few hold."""
        is_open = self._open_literals(is_closed)
        choices = np.add.reduceat(is_open, self._offset[:-1])[self._owners]
        is_last = choices <= np.bincount(self._holding, is_open[self._literals])[self._holding]
        losses = np.bincount(self._charge, is_last * self._weights[self._owners], self._count)
        holders = (1 + self._holders(values)) * (1 + self._random.random(self._count))
        keys = np.where(is_closed | (np.arange(self._count) == opened), np.inf, losses + holders / holders.max())
        return int(keys.argmin()) if keys.min() < np.inf else None

    def _best_to_open(self, troubled: Indices, is_closed: Indices, closed: int) -> int:
        """Of those that one of the troubled variables could take, the one that the greatest weight of them could."""
        weights = np.zeros(self._net.n)
        weights[troubled] = self._weights[troubled]
        gains = np.bincount(self._charge, weights[self._owners], self._count) + self._random.random(self._count)
        if len(troubled):
            gains[self._charge[self._owners == self._random.choice(troubled)]] += gains.max()
        gains[closed] = 0
        self.extra_work += 50_000 + 10 * len(self._literals)
        return int(np.where(is_closed, gains, -1).argmax())

    def _repair(self, values: Indices, is_open: NDArray[np.bool_], work: int, best: Incumbent) -> Steps:
        walk, start = self.walk, values.copy()
        for x in np.flatnonzero(~is_open[self._offset[:-1] + values]).tolist():
            start[x] = self._random.choice(np.flatnonzero(is_open[self._offset[x] : self._offset[x + 1]]))
        walk.steer(np.where(is_open, 0.0, _SHUT))
        walk.upper, pacer, end = best.upper, Pacer(walk), walk.work + work
        walk.start(start)
        walk.level_weights(0.5)
        while walk.work < end:
            pacer.pace()
            walk.run(TUNING.turn[0])
            best.offer(walk.take_solution(), walk.upper)
            yield
            if walk.is_feasible():
                return
