"""What the scheduler asks of a technique. It knows nothing else of any."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar, Generic, TypeVar

from .._engines.incumbent import Incumbent, Steps
from .part import Part


class Worker(ABC):
    """One thread's share of a subsolver. It searches in turns, and meets the others only between them.

    `begin` and `end` are called by one thread at a time. `run` is not, so it touches nothing that is shared.
    """

    busy = False
    work = nodes = tests = 0  # so far

    @abstractmethod
    def begin(self, incumbent: Incumbent) -> None:
        """Hear what is known."""

    @abstractmethod
    def run(self, work: int, nodes: int) -> None:
        """Search for about so much work, or so many nodes."""

    @abstractmethod
    def end(self, incumbent: Incumbent) -> None:
        """Tell what was found and proved."""


class SteppingWorker(Worker):
    """One whose search is a generator, which yields wherever it can pause. `best` is its own copy of what is known."""

    is_finished = False

    def __init__(self, part: Part) -> None:
        self.part, self.best = part, Incumbent(part.net.floor, part.ceiling)
        self.work_end = self.node_end = 0  # of this turn
        self._steps = self.steps()

    @abstractmethod
    def steps(self) -> Steps: ...

    @abstractmethod
    def count(self) -> None:
        """Bring `work` and `nodes` up to date."""

    def begin(self, incumbent: Incumbent) -> None:
        self.best.take(incumbent)
        if incumbent.upper < self.best.upper:  # a limit that came with no answer
            self.best.values, self.best.upper = None, incumbent.upper

    def run(self, work: int, nodes: int) -> None:
        self.work_end, self.node_end = self.work + work, self.nodes + nodes
        while self.work < self.work_end and self.nodes < self.node_end and self.best.lower < self.best.upper:
            self.is_finished = bool(next(self._steps, True))
            self.count()
            if self.is_finished:
                return

    def end(self, incumbent: Incumbent) -> None:
        incumbent.take(self.best)


_W = TypeVar("_W", bound=Worker)


class Subsolver(ABC, Generic[_W]):
    """A technique at work on one part. It is made when its `start` has come, if it `accepts` the part."""

    name: ClassVar[str]
    """In the log and the statistics, and the name of its switch."""
    proves: ClassVar[bool] = True
    """Whether it can raise the bound."""

    def __init__(self, part: Part) -> None:
        self.part = part
        self.workers: list[_W] = []
        self.slowness = part.slowness  # the time of a unit of its work, over the usual
        self.earliest = 0  # it may ask to wait for more work than `start` said, now that it knows the part
        # The scheduler keeps these.
        self.work = 0
        self.seconds = 0.0
        self.spent = 0.0  # what it has been charged: work, and later time
        self.credit = 1.0  # its part in the recent gains in cost, from 0 to 1
        self.balance = 0.0  # what its share has earned, less what it has had

    @classmethod
    def start(cls, part: Part) -> int:
        """The work on the part after which it is worth its set-up. This must be quick to say."""
        return 0

    @classmethod
    @abstractmethod
    def accepts(cls, part: Part) -> bool: ...

    @abstractmethod
    def weight(self) -> float:
        """A prior from the part's shape, times what it has lately gained. A proof that is within reach has 1."""

    @abstractmethod
    def new_worker(self) -> _W | None:
        """For when all its workers are busy, if it can use one more."""

    @property
    def is_done(self) -> bool:
        return False

    def ready_worker(self) -> _W | None:
        """None if it is not ready for another turn just now."""
        worker = next((worker for worker in self.workers if not worker.busy), None)
        if worker is None and (worker := self.new_worker()) is not None:
            self.workers.append(worker)
        return worker

    def next_seed(self) -> int:
        return self.part.options.seed + 7919 * len(self.workers)

    def findings(self) -> str:
        """What it has seen in the model, for the log."""
        return ""

    def close(self) -> None:
        """A generator holds its worker, and that would keep the memory until the cycle collector ran."""
        while self.workers:
            vars(self.workers.pop()).clear()
