"""Which engines try to prove a network, and after how much work each is worth its set-up."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import NamedTuple

from .._basics.types import Indices, Poll
from .._exact.buckets.plan import min_fill_order
from .._exact.chains.chains import allowed_cells
from .._exact.knapsacks.bins import are_knapsacks
from .._exact.recipes import Recipe, fits_batched
from .._network.measures import free_factors, hard_pairs, largest_cost, leaning_variables, mean_costs
from .._network.network import Network
from .._presolve.cliques import has_crowded_cliques
from .._presolve.reduction import Reduction
from .._presolve.symmetry import alike_everywhere, symmetry
from . import setups
from .improver import first_effort
from .options import Options

RIVAL_START = 4_000_000
_THIN, _DENSE = 0.3, 0.4  # shares of the pairs with a table: from which Russian dolls are tried, and go first
_DENSER = 0.55  # from which they go before batched TRW-S too; cliques, on which its bound is weak, lower that
_HEAVY = 1.5  # costs are heavy if a variable's tables average this many of the dearest cost, for each value that it has
_HEAVY_DENSE = 0.52  # less 0.5 over the values a variable: the share from which dolls then go first
_CLIQUES_TAKE = 0.15  # off that share
_MOST_HEAVY_BITS = 100  # in an assignment; past this only a tight relaxation gives a proof
_MOST_LEADING_DOMAIN = 24  # with more values, EDAC goes first if the tables are uneven
_FEW_VALUES = 8  # up to which a sweep of sixteen nodes takes about as long as that of one
_OPENING = 4  # first rounds' worth of work, in which TRW-S mostly proves what has a tight relaxation
_UNEVEN = 0.5  # the spread of their mean costs, over the mean
_MOST_DOLL_VALUES = 2000
_MOST_SWEPT_CELLS = 4_000_000  # in the tables of one sweep, which cannot pause
_MOST_SAVED_COSTS = 20_000_000  # over the copies of the state along one branch
_MOST_BUCKET_CELLS = 1 << 25
_MOST_BUCKET_VARIABLES = 5000
_MOST_OUTRIGHT_VARIABLES = 500  # with more, a plan that came to nothing would hold up the first answer
_OUTRIGHT_WORK = 50_000  # about that of setting up local search and a tree search
_MOST_TREE_CELLS = 1 << 42  # that bucket elimination would need, up to which AND/OR search is tried
_MOST_LISTED_CELLS, _MOST_ARCS = 2_000_000, 1 << 19  # of the tuples, and the scopes, that are swept without a pause
_LARGEST_PRICED_COST = 1 << 36  # past this the prices are cut off
_FEW_ARCS = 10  # a variable, on average; with more, the linear relaxation of wide tables is seldom worth its work

SetUp = partial[Recipe]
"""Sets an engine up, given a view of the network and an upper bound."""


class Entry(NamedTuple):
    start: int  # the work after which it is worth its set-up
    set_up: SetUp | None = None  # None where choosing the next one takes time too
    view: Reduction | None = None  # what it is to be given, if not the network as it is
    is_opener: bool = False  # which leads only until the next one starts


def candidates(net: Network, options: Options, effort: int, poll: Poll) -> Iterator[Entry]:
    """In the order in which they start. The first that is no opener leads."""
    rds, edac = partial(setups.rds, poll=poll), partial(setups.edac, heuristic=options.heuristic, poll=poll)
    views = _Views(net, poll)
    if options.algorithm == "pefc3":
        yield Entry(0, partial(setups.pefc3, heuristic=options.heuristic, poll=poll))
    elif options.algorithm != "auto":
        yield views.entry(0, rds if options.algorithm == "rds" else edac)
    elif net.is_pairwise:
        searches, opening = _pair_searches(net, rds, edac, poll), _OPENING * effort + _OUTRIGHT_WORK
        leader = next(searches)
        has_opener = leader is edac or (leader.func is setups.batched and (net.max_size > _FEW_VALUES or _leans(net)))
        if has_opener and _fits_trws(net):
            yield Entry(0, partial(setups.trws, poll=poll), views.ordered, is_opener=True)
            yield views.entry(opening, leader)
        else:
            yield views.entry(0, leader)
        yield Entry(opening)
        yield from _latecomers(views, searches, _plan(views.ordered.network, poll), effort, poll)
    else:
        plan = _plan(views.ordered.network, poll)
        searches = iter(_wide_searches(views.ordered.network, edac, plan and plan[0], poll))
        yield views.entry(0, next(searches))
        yield from _latecomers(views, searches, plan, effort, poll)


class _Views:
    """Values that can trade places are put in order beforehand, unless the engine does better as it goes."""

    def __init__(self, net: Network, poll: Poll) -> None:
        self._net, self._poll = net, poll

    @cached_property
    def ordered(self) -> Reduction:
        view = Reduction(self._net)
        view.take(symmetry(self._net, self._poll), self._poll)
        return view

    def entry(self, start: int, set_up: SetUp | None) -> Entry:
        net = self._net
        if set_up is None:
            return Entry(start)
        needs_none = set_up.func is setups.batched and 2 < net.max_size == len(alike_everywhere(net, self._poll))
        return Entry(start, set_up, None if needs_none else self.ordered)


def may_open(net: Network) -> bool:
    """Whether an opener would go before local search: where that is slow to set up or to settle, or a proof likely."""
    if not net.is_pairwise or not _fits_trws(net):
        return False
    return net.max_size > _MOST_LEADING_DOMAIN or _is_mostly_hard(net) or _leans(net)


def _leans(net: Network) -> bool:
    """Whether most variables have costs of their own. Without those the linear relaxation is seldom tight."""
    return 2 * leaning_variables(net) > net.n


def _latecomers(
    views: _Views, rivals: Iterator[SetUp], plan: tuple[Indices, int] | None, effort: int, poll: Poll
) -> Iterator[Entry]:
    """A rival, and bucket elimination. Once that has started, no other is needed."""
    buckets = None
    if plan is not None and plan[1] <= _MOST_BUCKET_CELLS:
        start = effort + plan[1] // _cells_a_unit(views.ordered.network)
        buckets = views.entry(start, partial(setups.buckets, order=plan[0], poll=poll))
    if buckets is None or buckets.start >= effort + RIVAL_START:
        yield Entry(effort + RIVAL_START)
        yield views.entry(0, next(rivals, None))
    if buckets is not None:
        yield buckets


def _is_mostly_hard(net: Network) -> bool:
    return 2 * hard_pairs(net) > net.factors


def _cells_a_unit(net: Network) -> int:
    """Of work that the others get before bucket elimination. It skips the cells that hard pairs forbid."""
    return 64 if _is_mostly_hard(net) else 16 if net.hard else 4


def outright(net: Network, options: Options, poll: Poll) -> SetUp | None:
    order = narrow_order(net, poll) if options.algorithm == "auto" else None
    return None if order is None else partial(setups.buckets, order=order, poll=poll)


def narrow_order(net: Network, poll: Poll) -> Indices | None:
    """An order for bucket elimination, if that would be over before anything else was under way."""
    if not net.is_all_tables or not 0 < net.n <= _MOST_OUTRIGHT_VARIABLES:
        return None
    cells = first_effort(net) * (1 if net.is_pairwise else _cells_a_unit(net)) + _OUTRIGHT_WORK
    plan = min_fill_order(net, min(cells, _MOST_BUCKET_CELLS) // (1 + net.max_size // 16), poll)
    return None if plan is None else plan[0]


def _plan(net: Network, poll: Poll) -> tuple[Indices, int] | None:
    """An order of elimination and the cells of its messages, if some engine can use it."""
    if not net.is_all_tables or net.n > _MOST_BUCKET_VARIABLES:
        return None
    return min_fill_order(net, _MOST_BUCKET_CELLS if net.is_pairwise else _MOST_TREE_CELLS, poll)


def _wide_searches(net: Network, edac: SetUp, order: Indices | None, poll: Poll) -> list[SetUp]:
    """The tree searches for a network with more than tables of two variables, the most promising first."""
    if not net.is_all_tables:
        return [partial(setups.knapsacks, poll=poll), edac] if are_knapsacks(net) else [edac]
    fits = len(net.scope) <= _MOST_ARCS and largest_cost(net) <= _LARGEST_PRICED_COST
    chains: list[SetUp] = [partial(setups.chains, poll=poll)] * (fits and allowed_cells(net) <= _MOST_LISTED_CELLS)
    searches = [*chains, edac] if len(net.scope) <= _FEW_ARCS * net.n else [edac, *chains]
    return searches if order is None else [partial(setups.andor, order=order, poll=poll), *searches]


def _pair_searches(net: Network, rds: SetUp, edac: SetUp, poll: Poll) -> Iterator[SetUp]:
    """The same, for one with nothing else."""
    density = net.factors / max(1, net.n * (net.n - 1) / 2)
    dolls = [rds] * (density >= _THIN and net.n * net.max_size <= _MOST_DOLL_VALUES)
    messages: list[SetUp] = [partial(setups.trws, poll=poll)] * _fits_trws(net)
    if net.max_size > _MOST_LEADING_DOMAIN:
        yield from [*dolls, edac] if dolls and density >= _DENSE and _is_even(net) else [edac, *messages, *dolls]
    elif not _is_mostly_hard(net):
        if is_batched := fits_batched(net):
            messages = [partial(setups.batched, poll=poll)]
        is_dense = density >= _DENSE and (density >= _DENSER or not is_batched or has_crowded_cliques(net, poll))
        if not is_dense and _suits_shifted_dolls(net, density, poll):
            yield from [rds, *messages]
            return
        soft = [*dolls, *messages] if is_dense else [*messages, *dolls]
        yield from soft[:1]
        # Only EDAC counts the values that a clique is short of.
        yield from [edac] if has_crowded_cliques(net, poll) else [*soft[1:], edac]
    elif dolls:
        mostly_bans = 2 * free_factors(net) > net.factors
        yield from [edac, *dolls] if mostly_bans and has_crowded_cliques(net, poll) else [*dolls, edac]
    else:
        yield from [edac, *messages]


def _suits_shifted_dolls(net: Network, density: float, poll: Poll) -> bool:
    """Where costs are too many to dodge, dolls beat batched TRW-S sooner, and the more so with few values."""
    values = len(net.unary) / net.n
    enough = _HEAVY_DENSE - 0.5 / values
    if density < enough - _CLIQUES_TAKE or net.hard or net.n * math.log2(values) > _MOST_HEAVY_BITS:
        return False
    dearest = largest_cost(net)
    is_heavy = 2 * mean_costs(net, dearest).sum() >= _HEAVY * dearest * len(net.unary)
    return bool(is_heavy) and (density >= enough or has_crowded_cliques(net, poll))


def _fits_trws(net: Network) -> bool:
    row = max(net.max_size, 16)
    return net.factors * row * net.max_size <= _MOST_SWEPT_CELLS and net.n * net.factors * row <= _MOST_SAVED_COSTS


def _is_even(net: Network) -> bool:
    """Whether the tables weigh about the same, and there is so little for EDAC's ordering to find."""
    means = mean_costs(net, largest_cost(net))
    return bool(means.std() < _UNEVEN * means.mean())
