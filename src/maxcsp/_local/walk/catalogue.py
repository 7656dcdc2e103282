"""The moves that a network's rules give a meaning. A new move is a class and a line here."""

from __future__ import annotations

from ..._basics.tuning import is_on
from ..._network.network import Network
from .blocks import FillBlock, ReverseBlock, RotateBlock, TradeBlocks
from .chooser import ANY, NEAR, PROMISING, SAME_SUM, SAME_VIEW, Chooser
from .ejection import GroupMove, MinConflicts, Scatter
from .kempe import ExchangeValues, KempeChain
from .moves import Move, Swap, Trade


def moves_for(net: Network, chooser: Chooser) -> list[Move]:
    ways = [ANY] + [NEAR] * (net.max_size > 8) + [SAME_VIEW] * chooser.has_views + [PROMISING] * chooser.has_promise
    moves = [Move("change", chooser, way) for way in ways]
    if chooser.has_sums_of_values:
        moves += [kind("same sum", chooser, SAME_SUM) for kind in (Move, Swap)[: 1 + net.hard]]
    if net.hard:
        moves += [Swap("swap", chooser, way) for way in ways]
        moves += [MinConflicts("min-conflicts", chooser)]
    if net.linears:
        moves += [Trade("trade", chooser, way) for way in ways if way != SAME_VIEW]
    if chooser.has_hard_sums:
        moves += [KempeChain("kempe", chooser, *lengths) for lengths in ((1, 1), (2, 2), (3, 40))]
        moves += [ExchangeValues("exchange", chooser)]
    if net.terms and net.linears:
        moves += [GroupMove("groups", chooser), Scatter("groups", chooser)]
    if chooser.has_rows:
        moves += [kind("blocks", chooser) for kind in (FillBlock, TradeBlocks, RotateBlock, ReverseBlock)]
    return [move for move in moves if move is moves[0] or is_on(move.name)]
