"""What the pool works on: a run of the gas, or a job. Both come in short steps."""

import inspect
import logging
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import CancelledError
from enum import IntEnum
from functools import partial
from typing import Any

from dashboards.settings import realizations_at, worded
from dashboards.work.limits import Limits
from fleagas.arrays import FloatArray
from fleagas.gas.ensemble import Ensemble
from fleagas.gas.layout import largest_fineness
from fleagas.recipe import Recipe
from fleagas.runs.tally import Tally
from fleagas.stop import Stop

log = logging.getLogger("fleagas")

JOB_SHARE = 8
"""A job gets as much time as this many runs, since it ends soon and each of its steps shows."""


class Rank(IntEnum):
    """What a step brings a visitor, from the most to the least awaited."""

    PICTURE = 0
    """The steady states, and the movie."""
    GAS = 1
    """The gas's first curves."""
    THEORY = 2
    """The first exact curves."""
    ASKED = 3
    """The first result of anything else, such as a file or a map."""
    MORE = 4
    """More realizations, or a finer version of a result that is on screen."""


def explain(error: Exception, subject: object) -> str:
    """A message for the visitor. What is not a refusal is a fault of ours, and is logged."""
    if isinstance(error, ValueError):
        return worded(error)
    log.error("Failed on %.500s", subject, exc_info=error)
    return f"The run failed on the server ({type(error).__name__}). Other settings may still work"


Step = Callable[[], Callable[[], bool]]
"""It computes, on any thread, and returns what stores the outcome. That says whether a page should look."""


class Work(ABC):
    """The pool calls `take` and stores outcomes under its lock. Attributes are replaced whole, so readers
    need none."""

    def __init__(self, key: tuple[Hashable, ...] | None) -> None:
        self.key = key
        """Its kind, and what decides its result. Work with a key is shared and remembered."""
        self.failure: str | None = None
        self.since = time.monotonic()
        self.turn = 0.0
        """Its place among the steps of rank MORE. Each step moves it back by the seconds that it takes."""
        self._stop = Stop()

    def interrupt(self) -> None:
        """Nobody wants it now. The gas's kernels end at once, and their steps are taken again if need be."""
        self._stop.set()
        self._stop = Stop()

    @property
    @abstractmethod
    def rank(self) -> Rank | None:
        """Of its next step, if one can start now."""

    @property
    @abstractmethod
    def nbytes(self) -> int: ...

    @abstractmethod
    def take(self) -> Step: ...


class Job(Work):
    """A call of a function. Each `yield` of a generator ends a step, with a better result or None.

    A function that has a parameter `stop` is given a `Stop`, and starts again if that has ended it.
    """

    def __init__(
        self, function: Callable[..., Any], *arguments: Any, rank: Rank = Rank.ASKED, shared: bool = False
    ) -> None:
        super().__init__((function, *arguments) if shared else None)
        self.result: Any = None
        """The best so far."""
        self.finished = False
        self._function, self._arguments = function, arguments
        self._steps: Iterator[Any] | None = None
        self._first_rank, self._busy = rank, False

    def __str__(self) -> str:
        return f"{self._function}{self._arguments}"

    @property
    def rank(self) -> Rank | None:
        if self.finished or self._busy:
            return None
        return self._first_rank if self.result is None else Rank.MORE

    @property
    def nbytes(self) -> int:
        return 1024 + _bytes(self.result)

    def take(self) -> Step:
        self._busy = True
        self._steps = self._steps or _steps(self._function, self._arguments, self._stop)
        return partial(self._advance, self._steps)

    def _advance(self, steps: Iterator[Any]) -> Callable[[], bool]:
        start = time.thread_time()
        try:
            result, finished = next(steps), False
        except StopIteration as end:
            result, finished = end.value, True
        except CancelledError:
            result, finished, self._steps = None, False, None
        return partial(self._store, result, finished, time.thread_time() - start)

    def _store(self, result: Any, finished: bool, seconds: float) -> bool:
        if result is not None:
            self.result = result
        self.finished, self._busy = finished, False
        self.turn += seconds / JOB_SHARE
        return finished or result is not None


class Run(Work):
    """The gas of one recipe so far. Its batches may run side by side."""

    def __init__(self, recipe: Recipe, limits: Limits, shared: bool = False) -> None:
        assert recipe.realizations
        super().__init__((Run, recipe) if shared else None)
        self.recipe, self.target, self._limits = recipe, recipe.realizations, limits
        self.tally: Tally | None = None
        self.finest: float | None = None
        """The largest fineness that the server admits for this scenario, where the slider ends."""
        self._preparing = False
        self._started = 0
        self._interrupted: list[int] = []
        self._early: dict[int, tuple[FloatArray, int]] = {}

    def __str__(self) -> str:
        return str(self.recipe)

    @property
    def finished(self) -> bool:
        return self.tally is not None and self.tally.count >= self.target

    @property
    def rank(self) -> Rank | None:
        if self.tally is None:
            return None if self._preparing else Rank.PICTURE
        batch = min(self._interrupted, default=self._started)
        if batch * self.tally.batch_size >= self.target:
            return None
        return Rank.MORE if batch else Rank.GAS

    @property
    def nbytes(self) -> int:
        return 1024 + (2 * self.tally.full_batches.nbytes + self.tally.ensemble.nbytes if self.tally else 0)

    def take(self) -> Step:
        if self.tally is None:
            self._preparing = True
            return self._prepare
        batch, size = min(self._interrupted, default=self._started), self.tally.batch_size
        if self._interrupted:
            self._interrupted.remove(batch)
        else:
            self._started += 1
        self.turn += size * self._limits.seconds(self.tally.ensemble)
        count = min(size, self.target - batch * size)
        return partial(self._batch, self.tally.ensemble, batch, count, self._stop)

    def _prepare(self) -> Callable[[], bool]:
        recipe = self.recipe
        self.finest = largest_fineness(
            recipe, lambda layout: self._limits.admits(layout, realizations_at(layout.recipe.fineness))
        )
        ensemble = Ensemble.of(recipe)
        self._limits.check(ensemble, self.target)
        return partial(self._begin, Tally.empty(ensemble, recipe.seed))

    def _begin(self, tally: Tally) -> bool:
        self.tally = tally
        return True

    def _batch(self, ensemble: Ensemble, batch: int, count: int, stop: Stop) -> Callable[[], bool]:
        try:
            return partial(self._add, batch, ensemble.run(self.recipe.seed, batch, count, stop), count)
        except CancelledError:
            return partial(self._put_back, batch)

    def _put_back(self, batch: int) -> bool:
        self._interrupted.append(batch)
        return False

    def _add(self, batch: int, sums: FloatArray, count: int) -> bool:
        """Batches end in any order, but are added in theirs, to give the numbers of `simulate`."""
        assert self.tally
        self._early[batch] = sums, count
        while following := self._early.pop(self.tally.count // self.tally.batch_size, None):
            self.tally = self.tally.plus(*following)
        return batch == 0 or self.finished


def _steps(function: Callable[..., Any], arguments: tuple[Any, ...], stop: Stop) -> Iterator[Any]:
    stoppable = inspect.isfunction(function) and "stop" in inspect.signature(function).parameters
    outcome = function(*arguments, stop=stop) if stoppable else function(*arguments)
    return (yield from outcome) if inspect.isgenerator(outcome) else outcome


def _bytes(value: Any) -> int:
    if hasattr(value, "nbytes"):
        return int(value.nbytes)
    parts = vars(value) if hasattr(value, "__dataclass_fields__") else value
    if isinstance(parts, Mapping):
        return sum(map(_bytes, parts.values()))
    if isinstance(parts, list) and parts:  # its items are alike, and may be thousands
        return len(parts) * _bytes(parts[-1])
    return sum(map(_bytes, parts)) if isinstance(parts, tuple) else sys.getsizeof(value)
