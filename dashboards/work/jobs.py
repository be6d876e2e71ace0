"""What the pool works on: the averaging of a gas, or a job. Both come in short steps."""

import itertools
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
from dashboards.work.faults import is_refusal
from dashboards.work.limits import Limits
from dashboards.work.worker import WORKER, Call
from fleagas.arrays import FloatArray
from fleagas.gas.ensemble import Ensemble
from fleagas.gas.layout import largest_fineness
from fleagas.recipe import Recipe
from fleagas.runs.tally import Tally
from fleagas.stop import Stop

log = logging.getLogger("fleagas")

_NUMBERS = itertools.count()


class Priority(IntEnum):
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
    if is_refusal(error):
        return worded(error)
    log.error("Failed on %.500s", subject, exc_info=error)
    return "This failed on the server, whose log says why. Other settings may still work"


Step = Callable[[], Callable[[], bool]]
"""It computes, on any thread, and returns what stores the outcome. That says whether a page should look."""


class Work(ABC):
    """The pool calls `take` and stores outcomes under its lock. Attributes are replaced whole, so readers
    need none."""

    in_worker = False
    has_batches = False
    """Whether its steps may run side by side."""

    def __init__(self, key: tuple[Hashable, ...] | None) -> None:
        self.key = key
        """Its kind, and what decides its result. Work with a key is shared and remembered."""
        self.number = next(_NUMBERS)
        self.failure: str | None = None
        self.since = time.monotonic()
        self.due = 0.0
        """Its place among a visitor's steps of priority MORE."""
        self._stop = Stop()

    def interrupt(self) -> None:
        """End the steps that are running. They are taken again if anyone comes to want them."""
        self._stop.set()
        self._stop = Stop()

    @property
    def expected_seconds(self) -> float:
        """Of its next step, or 0 if only running it will tell."""
        return 0.0

    @property
    @abstractmethod
    def priority(self) -> Priority | None:
        """Of its next step, if one can start now."""

    @property
    @abstractmethod
    def nbytes(self) -> int: ...

    @abstractmethod
    def take(self) -> Step: ...


class Job(Work):
    """A `Call`, which starts again if its `Stop` has ended it.

    A generator yields a better result, or None. `priority` holds until the first result.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        *arguments: Any,
        priority: Priority = Priority.ASKED,
        in_worker: bool = False,
        shared: bool = False,
    ) -> None:
        super().__init__((function, *arguments) if shared else None)
        self.result: Any = None
        """The best so far."""
        self.finished = False
        self.in_worker = in_worker
        self._call = Call(function, arguments, in_worker)
        self._steps: Iterator[tuple[Any, bool]] | None = None
        self._first_priority, self._busy = priority, False

    def __str__(self) -> str:
        return str(self._call)

    @property
    def priority(self) -> Priority | None:
        if self.finished or self._busy:
            return None
        return self._first_priority if self.result is None else Priority.MORE

    @property
    def nbytes(self) -> int:
        return 1024 + _bytes(self.result)

    def take(self) -> Step:
        self._busy = True
        return partial(self._advance, self._stop)

    def _advance(self, stop: Stop) -> Callable[[], bool]:
        try:
            if self.in_worker:
                return partial(self._store, *WORKER.step(self.number, self._call, stop))
            self._steps = self._steps or self._call.steps(stop)
            return partial(self._store, *next(self._steps))
        except CancelledError:
            self._steps = None
            return partial(self._store, None, False)

    def _store(self, result: Any, finished: bool) -> bool:
        if result is not None:
            self.result = result
        self.finished, self._busy = finished, False
        return finished or result is not None


class Averaging(Work):
    """The gas of one recipe so far."""

    has_batches = True

    def __init__(self, recipe: Recipe, limits: Limits, shared: bool = False) -> None:
        assert recipe.realizations
        super().__init__((Averaging, recipe) if shared else None)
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
    def priority(self) -> Priority | None:
        if self.tally is None:
            return None if self._preparing else Priority.PICTURE
        batch = min(self._interrupted, default=self._started)
        if batch * self.tally.batch_size >= self.target:
            return None
        return Priority.MORE if batch else Priority.GAS

    @property
    def expected_seconds(self) -> float:
        return self.tally.batch_size * self._limits.seconds(self.tally.ensemble) if self.tally else 0.0

    @property
    def nbytes(self) -> int:
        return 1024 + (2 * self.tally.full_batches.nbytes + self.tally.ensemble.nbytes if self.tally else 0)

    def take(self) -> Step:
        if self.tally is None:
            self._preparing = True
            return partial(self._prepare, self._stop)
        batch, size = min(self._interrupted, default=self._started), self.tally.batch_size
        if self._interrupted:
            self._interrupted.remove(batch)
        else:
            self._started += 1
        count = min(size, self.target - batch * size)
        return partial(self._batch, self.tally.ensemble, batch, count, self._stop)

    def _prepare(self, stop: Stop) -> Callable[[], bool]:
        recipe, scenario = self.recipe, self.recipe.scenario
        try:
            _held = [scenario.model.macrostate(state, stop) for state in scenario.blocks if state.uniform]
        except CancelledError:
            return partial(self._begin, None)
        self.finest = largest_fineness(
            recipe, lambda layout: self._limits.admits(layout, realizations_at(layout.recipe.fineness))
        )
        ensemble = Ensemble.of(recipe)
        self._limits.check(ensemble, self.target)
        return partial(self._begin, Tally.empty(ensemble, recipe.seed))

    def _begin(self, tally: Tally | None) -> bool:
        self.tally, self._preparing = tally, False
        return tally is not None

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


def _bytes(value: Any) -> int:
    if hasattr(value, "nbytes"):
        return int(value.nbytes)
    parts = vars(value) if hasattr(value, "__dataclass_fields__") else value
    if isinstance(parts, Mapping):
        return sum(map(_bytes, parts.values()))
    if isinstance(parts, list) and parts:  # its items are alike, and may be thousands
        return len(parts) * _bytes(parts[-1])
    return sum(map(_bytes, parts)) if isinstance(parts, tuple) else sys.getsizeof(value)
