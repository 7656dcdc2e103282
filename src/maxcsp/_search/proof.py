"""One complete search, as a heap of open pieces and the hands that are working on others.

Every assignment below the upper bound is in a piece that is in the heap, in a hand, or lent out. The least of
their bounds is therefore a true bound, and the proof is over only when there is none left.
"""

from __future__ import annotations

import heapq
import math

from .._basics.costs import FORBIDDEN
from .._basics.types import Indices, Piece, Poll
from .._engines.engine import Tree, whole
from .._engines.incumbent import Incumbent
from .._exact.recipes import Recipe
from .._presolve.reduction import Reduction
from .actor import Actor
from .forecast import Forecast
from .guesses import guess

_MOST_OPEN = 100_000  # pieces; past this, or past the next, dives run to their end
_MOST_DECISIONS = 3_000_000  # over the paths of the open pieces
_PIECES_A_DIVE = 4
_FIRST_DIVE = 20_000
_GUESSING = 4  # times the work of the root
_FEW_DOUBLINGS = 4
_MOST_DOUBLINGS = 6  # of the work, for a search whose upper bound says little until it ends


class Proof:
    def __init__(self, view: Reduction, recipe: Recipe, seed: int, sharers: int, poll: Poll) -> None:
        """`sharers` is how many will want a piece at once."""
        self.view, self.recipe, self.sharers = view, recipe, sharers
        self.open: list[Piece] = [whole(recipe.network.floor)]
        self.lent: dict[object, list[Piece]] = {}
        self.hands: list[Hand] = []
        self.work = 0
        self.root: tuple[int, int] | None = None  # the bound and the work when the first engine became ready
        self.forecast = math.log2(recipe.work or 1)  # of the work that it will take
        self.may_guess = recipe.guesses
        self.is_patient = False  # then it searches depth-first, which ends sooner but leaves the bound where it is
        self._seed, self._poll, self._pace = seed, poll, Forecast()
        self._dropped_from = FORBIDDEN

    def bound(self) -> int:
        held = [hand.bound for hand in self.hands] + [min(pieces)[0] for pieces in self.lent.values()]
        return min([self.open[0][0] if self.open else FORBIDDEN, *held])

    def free_hand(self, upper: int) -> Hand | None:
        """A hand that has or can take a piece, or that can help to get the engines ready."""
        if self.open and self.open[0][0] >= upper:
            self.open.clear()
        free = [hand for hand in self.hands if not hand.busy]
        shared = self.hands[0].engine.shared() if self.hands else None
        helping = self.root is None and shared is not None and self.bound() < upper
        for hand in free:
            if (helping or hand.bound < FORBIDDEN) and not hand.engine.is_held_up():
                return hand
        if helping and not free:
            return self._new_hand(upper, shared)
        if not self.open:
            return None
        return free[0] if free else self._new_hand(upper, shared)

    def _new_hand(self, upper: int, shared: object) -> Hand:
        self.hands.append(Hand(self, self.recipe.build(upper, self._seed + len(self.hands), shared, self._poll)))
        return self.hands[-1]

    def take(self, count: int) -> list[Piece]:
        """The most promising pieces, the best last."""
        return [heapq.heappop(self.open) for _ in range(min(count, len(self.open)))][::-1]

    def put(self, pieces: list[Piece]) -> None:
        for piece in pieces:
            if piece[0] < self._dropped_from:
                heapq.heappush(self.open, piece)

    def drop_from(self, upper: int) -> None:
        """Forget the open pieces that can hold nothing below `upper`, so that those left can be counted."""
        if upper < self._dropped_from:
            self.open, self._dropped_from = sorted(piece for piece in self.open if piece[0] < upper), upper

    def offer(self, incumbent: Incumbent, values: Indices | None, cost: int) -> None:
        if values is not None and cost < incumbent.upper:
            incumbent.offer(self.view.lift(values), cost)

    def dive(self) -> int:
        """The work after which a hand starts again from the lowest bound, which is what makes that bound rise."""
        if not self.recipe.dives or len(self.open) > _MOST_OPEN or (self.is_patient and not self.may_guess):
            return FORBIDDEN
        if self.open and -self.open[-1][1] * len(self.open) > _MOST_DECISIONS:
            return FORBIDDEN
        shortest = _FIRST_DIVE + self.work // 2 if self.root is None else 10 * self.root[1]
        return max(self.recipe.breadth * shortest, self.work // 50)

    def is_nearly_over(self) -> bool:
        """It is taken to be, until the search has had as much work as the root."""
        is_young = self.root is not None and self.work < 2 * self.root[1]
        return is_young or self.forecast < math.log2(1 + self.work) + _FEW_DOUBLINGS

    def review(self, engine: Tree, upper: int) -> None:
        """Bring `forecast` up to date, after a turn of this engine."""
        if self.recipe.work:
            self.forecast = math.log2(max(self.recipe.work - self.work, 1))
        elif self.recipe.climbs:
            self._extrapolate(min(self.bound(), upper), upper, 1)
            self.forecast = min(self.forecast, math.log2(1 + self.work) + _MOST_DOUBLINGS)
        elif self.recipe.dives and (self.root is None or self.is_patient):
            self.forecast = math.log2(1 + self.work)
        elif self.root is None:
            self._extrapolate(engine.share_ready(), 1, 1 / self.recipe.network.n)
        elif self.recipe.dives:
            self._extrapolate(min(self.bound(), upper), upper, 1)
        elif self.sharers == 1 and (done := engine.share_done()):
            self.forecast = math.log2(1 + self.root[1] + (self.work - self.root[1]) / done)

    def _extrapolate(self, reached: float, goal: float, step: float) -> None:
        self._pace.note(self.work, reached)
        self.forecast = self._pace.log_work(self.work, reached, goal, step)


class Hand(Actor):
    """An engine, the piece that it is in, and a stack of pieces for after that."""

    def __init__(self, proof: Proof, engine: Tree) -> None:
        self.name, self.engine = proof.recipe.name, engine
        self.bound = FORBIDDEN  # on all that it holds
        self._proof = proof
        self._stack: list[Piece] = []
        self._preferred: Indices | None = None
        self._dive_end = self._next_look = 0
        self._guessed: int | None = None  # in the turn that goes to guesses: the bound
        engine.idle = True

    def begin(self, incumbent: Incumbent) -> None:
        proof, engine = self._proof, self.engine
        engine.upper = min(engine.upper, incumbent.upper)
        if incumbent.values is not None and incumbent.values is not self._preferred and not proof.is_patient:
            self._preferred = incumbent.values
            engine.prefer(proof.view.lower(incumbent.values))
        if self.bound == FORBIDDEN and proof.may_guess and engine.ready and incumbent.values is not None:
            proof.may_guess, self._guessed = False, incumbent.lower
            if proof.is_patient and len(proof.hands) == 1 and not proof.lent:
                proof.open = [whole(proof.bound())]  # the first dive chose its variables knowing nothing
        elif self.bound == FORBIDDEN and proof.open:
            dive = proof.dive()
            self._stack = proof.take(1 if dive == FORBIDDEN else _PIECES_A_DIVE * proof.recipe.breadth)
            self.bound, self._dive_end = self._stack[-1][0], engine.work + dive

    def run(self, work: int, nodes: int) -> None:
        if self._guessed is not None and self._proof.root is not None:
            self._guessed = guess(self.engine, self._guessed, min(2 * work, _GUESSING * self._proof.root[1]), nodes)
        elif self.bound == FORBIDDEN:
            self.engine.prepare(work, nodes)
        elif self._proof.may_guess and not self.engine.ready:
            self._open(work, nodes)
        else:
            self.engine.explore(self._stack, max(1, min(work, self._dive_end - self.engine.work)), nodes)

    def _open(self, work: int, nodes: int) -> None:
        """The root, and so short a dive that the guesses come soon."""
        engine, node_end = self.engine, self.engine.nodes + nodes
        engine.explore(self._stack, work, 1)
        self._dive_end = engine.work + _FIRST_DIVE
        if engine.ready:
            engine.explore(self._stack, _FIRST_DIVE, node_end - engine.nodes)

    def end(self, incumbent: Incumbent) -> None:
        proof, engine = self._proof, self.engine
        proof.work += engine.work - self.work
        moved = engine.nodes > self.nodes
        self.work, self.nodes, self.tests = engine.work, engine.nodes, engine.tests
        proof.offer(incumbent, engine.take_solution(), engine.upper)
        if engine.idle and not self._stack:
            self.bound = FORBIDDEN
        elif moved and engine.work >= self._dive_end:
            self._put_back(len(self._unwind()))
        elif moved and engine.is_crowded():
            self._unwind()
        elif engine.ready and proof.sharers > 1 and len(proof.open) < proof.sharers:
            self._put_back((len(self._stack if self._stack or not moved else self._unwind()) + 1) // 2)
        elif engine.work >= self._next_look:
            self._look()
        if engine.work >= self._dive_end or self._dive_end >= FORBIDDEN:
            self._dive_end = engine.work + proof.dive()
        if proof.root is None and engine.ready:
            proof.root = (min(proof.bound(), incumbent.upper), engine.work)
        incumbent.prove(max(proof.bound(), self._guessed or 0))
        self._guessed = None
        proof.review(engine, incumbent.upper)

    def let_go(self) -> None:
        self._put_back(len(self._unwind()))

    def _unwind(self) -> list[Piece]:
        """Move what is left of the engine's piece to the stack, the shallowest parts lowest."""
        self._stack += reversed(self.engine.open_pieces())
        self.engine.idle = True
        return self._stack

    def _put_back(self, count: int) -> None:
        self._proof.put(self._stack[:count])
        del self._stack[:count]
        self._look()

    def _look(self) -> None:
        bounds = [piece[0] for piece in self._stack] + self.engine.open_bounds()
        self.bound = min(bounds, default=FORBIDDEN)
        self.engine.idle |= not bounds
        self._next_look = self.engine.work + 2000 * len(bounds)
