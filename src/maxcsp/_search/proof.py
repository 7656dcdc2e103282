"""One complete search, as a heap of open subproblems and the workers that are working on others.

Every assignment below the upper bound is in a subproblem that is in the heap, with a worker, or lent out. The least of
their bounds is therefore a true bound, and the proof is over only when there is none left.
"""

from __future__ import annotations

import heapq
import math

from .._basics.costs import FORBIDDEN
from .._basics.types import Indices, Poll, Subproblem
from .._engines.engine import Tree, whole
from .._engines.incumbent import Incumbent
from .._exact.recipes import Recipe
from .._presolve.reduction import Reduction
from .actor import Actor
from .forecast import Forecast
from .guesses import guess

_MOST_OPEN = 100_000  # subproblems; past this, or past the next, dives run to their end
_MOST_DECISIONS = 3_000_000  # over the paths of the open subproblems
_SUBPROBLEMS_A_DIVE = 4
_FIRST_DIVE = 20_000
_GUESSING = 4  # times the work of the root
_FEW_DOUBLINGS = 4
_MOST_DOUBLINGS = 6  # of the work, for a search whose upper bound says little until it ends


class Proof:
    def __init__(self, view: Reduction, recipe: Recipe, seed: int, sharers: int, poll: Poll) -> None:
        """`sharers` is how many will want a subproblem at once."""
        self.view, self.recipe, self.sharers = view, recipe, sharers
        self.open: list[Subproblem] = [whole(recipe.network.floor)]
        self.lent: dict[object, list[Subproblem]] = {}
        self.workers: list[Worker] = []
        self.work = 0
        self.root: tuple[int, int] | None = None  # the bound and the work when the first engine became ready
        self.forecast = math.log2(recipe.work or 1)  # of the work that it will take
        self.may_guess = recipe.guesses
        self.is_patient = False  # then it searches depth-first, which ends sooner but leaves the bound where it is
        self._seed, self._poll, self._pace = seed, poll, Forecast()
        self._dropped_from = FORBIDDEN

    def bound(self) -> int:
        held = [worker.bound for worker in self.workers] + [min(subproblems)[0] for subproblems in self.lent.values()]
        return min([self.open[0][0] if self.open else FORBIDDEN, *held])

    def free_worker(self, upper: int) -> Worker | None:
        """A worker that has or can take a subproblem, or that can help to get the engines ready."""
        if self.open and self.open[0][0] >= upper:
            self.open.clear()
        free = [worker for worker in self.workers if not worker.busy]
        shared = self.workers[0].engine.shared() if self.workers else None
        helping = self.root is None and shared is not None and self.bound() < upper
        for worker in free:
            if (helping or worker.bound < FORBIDDEN) and not worker.engine.is_held_up():
                return worker
        if helping and not free:
            return self._new_worker(upper, shared)
        if not self.open:
            return None
        return free[0] if free else self._new_worker(upper, shared)

    def _new_worker(self, upper: int, shared: object) -> Worker:
        self.workers.append(Worker(self, self.recipe.build(upper, self._seed + len(self.workers), shared, self._poll)))
        return self.workers[-1]

    def take(self, count: int) -> list[Subproblem]:
        """The most promising subproblems, the best last."""
        return [heapq.heappop(self.open) for _ in range(min(count, len(self.open)))][::-1]

    def put(self, subproblems: list[Subproblem]) -> None:
        for subproblem in subproblems:
            if subproblem[0] < self._dropped_from:
                heapq.heappush(self.open, subproblem)

    def drop_from(self, upper: int) -> None:
        """Forget the open subproblems that can hold nothing below `upper`, so that those left can be counted."""
        if upper < self._dropped_from:
            self.open, self._dropped_from = (
                sorted(subproblem for subproblem in self.open if subproblem[0] < upper),
                upper,
            )

    def offer(self, incumbent: Incumbent, values: Indices | None, cost: int) -> None:
        if values is not None and cost < incumbent.upper:
            incumbent.offer(self.view.lift(values), cost)

    def dive(self) -> int:
        """The work after which a worker starts again from the lowest bound, which is what makes that bound rise."""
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


class Worker(Actor):
    """An engine, the subproblem that it is in, and a stack of subproblems for after that."""

    def __init__(self, proof: Proof, engine: Tree) -> None:
        self.name, self.engine = proof.recipe.name, engine
        self.bound = FORBIDDEN  # on all that it holds
        self._proof = proof
        self._stack: list[Subproblem] = []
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
            if proof.is_patient and len(proof.workers) == 1 and not proof.lent:
                proof.open = [whole(proof.bound())]  # the first dive chose its variables knowing nothing
        elif self.bound == FORBIDDEN and proof.open:
            dive = proof.dive()
            self._stack = proof.take(1 if dive == FORBIDDEN else _SUBPROBLEMS_A_DIVE * proof.recipe.breadth)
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

    def _unwind(self) -> list[Subproblem]:
        """Move what is left of the engine's subproblem to the stack, the shallowest parts lowest."""
        self._stack += reversed(self.engine.open_subproblems())
        self.engine.idle = True
        return self._stack

    def _put_back(self, count: int) -> None:
        self._proof.put(self._stack[:count])
        del self._stack[:count]
        self._look()

    def _look(self) -> None:
        bounds = [subproblem[0] for subproblem in self._stack] + self.engine.open_bounds()
        self.bound = min(bounds, default=FORBIDDEN)
        self.engine.idle |= not bounds
        self._next_look = self.engine.work + 2000 * len(bounds)
