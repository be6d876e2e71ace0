"""The one pool of threads that serves every visitor.

Visitors who ask for the same recipe share a run. A run is worked on only while someone's browser keeps
asking about it, so work stops by itself when a tab closes or a slider moves on.
"""

import contextlib
import logging
import os
import sys
import threading
from collections.abc import Callable, Hashable, MutableMapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import cachetools
import xarray as xr

import fleagas as fg
from dashboards.limits import Limits
from fleagas.arrays import FloatArray
from fleagas.gas.ensemble import Ensemble
from fleagas.recipe import Recipe
from fleagas.runs.tally import Tally

T = TypeVar("T")
log = logging.getLogger("fleagas")

LEASE_SECONDS = 6.0
SEAT_SECONDS = 15.0
RECENT_BYTES = 16 * 2**20
SECONDS_PER_WORK = 3e-9
"""Of `Ensemble.work`, on one core of a present-day server."""
MAX_BATCH_SECONDS = 2.0
"""A batch cannot be interrupted, so this is the longest that one holds up another."""
SLOW_DELTA = 1.15
"""Below this, a solve can take seconds."""


def explain(error: Exception, subject: object) -> str:
    """A message for the visitor. What is not a refusal is a fault of ours, and is logged."""
    if isinstance(error, ValueError):
        return str(error)
    log.error("Failed on %s", subject, exc_info=error)
    return f"The run failed on the server ({type(error).__name__}). Other settings may still work"


class Run:
    """The results of one recipe so far. Workers replace its attributes whole, so readers need no lock."""

    def __init__(self, recipe: Recipe) -> None:
        assert recipe.realizations
        self.recipe, self.target = recipe, recipe.realizations
        self.tally: Tally | None = None
        self.theory: xr.Dataset | None = None
        self.failure: str | None = None
        self.solving = False
        self.charged = 0.0
        """Its place in the queue: the pool's clock at its last turn, plus the work of that turn."""
        self._started = 0
        self._early: dict[int, tuple[FloatArray, int]] = {}

    @property
    def finished(self) -> bool:
        return self.tally is not None and self.tally.count >= self.target

    @property
    def has_batches(self) -> bool:
        return bool(self.tally and not self.failure and self._started * self.tally.batch_size < self.target)

    def next_batch(self, clock: float) -> tuple[int, int]:
        assert self.tally
        batch, size = self._started, self.tally.batch_size
        self._started, self.charged = batch + 1, clock + size * self.tally.ensemble.work
        return batch, min(size, self.target - batch * size)

    def add(self, batch: int, sums: FloatArray, count: int) -> None:
        """Batches end in any order, but are added in theirs, to give the numbers of `simulate`."""
        assert self.tally
        self._early[batch] = sums, count
        while following := self._early.pop(self.tally.count // self.tally.batch_size, None):
            self.tally = self.tally.plus(*following)


class Lanes:
    """Two queues, so that a slow solve holds up no quick one."""

    def __init__(self, name: str, quick: int, slow: int) -> None:
        self.quick, self.slow = ThreadPoolExecutor(quick, name), ThreadPoolExecutor(slow, f"slow-{name}")

    def submit(self, scenario: fg.Scenario, task: Callable[..., T], *arguments: Any) -> Future[T]:
        return (self.slow if _slow(scenario) else self.quick).submit(task, *arguments)


class Pool:
    """Solves come first, and ensembles share what is left equally, in small batches.

    A junction's theory costs several times what the gas needs to begin, so it waits in queues of its own.
    A run's first batch has workers of its own too. The later ones take turns by start-time fair queueing,
    so a long batch earns a long wait.
    """

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.compiled = threading.Event()
        self._lock = threading.RLock()
        self._firsts = ThreadPoolExecutor(limits.workers, "first-batch")
        self._batches = ThreadPoolExecutor(limits.workers, "batch", initializer=_yield_the_processor)
        self._solves = Lanes("solve", quick=limits.workers, slow=limits.workers)
        self._errands = Lanes("errand", quick=limits.workers, slow=1)
        # A theory holds the GIL for much of its time, so more threads would only slow the pages down.
        self._theories = Lanes("theory", quick=1, slow=1)
        self._in_flight = {self._firsts: 0, self._batches: 0}
        self._clock = 0.0
        self._compiling: Future[None] | None = None
        self._seats: MutableMapping[Hashable, bool] = cachetools.TTLCache(limits.max_visitors, SEAT_SECONDS)
        self._leases: MutableMapping[Hashable, tuple[Run, bool]] = cachetools.TTLCache(
            limits.max_visitors, LEASE_SECONDS
        )
        self._runs = WeakValueDictionary[Recipe, Run]()
        self._recent = cachetools.LRUCache[Recipe, Run](RECENT_BYTES, getsizeof=_bytes)

    def admit(self, visitor: Hashable) -> bool:
        """Take or renew a seat, if there is one."""
        with self._lock:
            if admitted := visitor in self._seats or len(self._seats) < self.limits.max_visitors:
                self._seats[visitor] = True
            return admitted

    def dismiss(self, visitor: Hashable) -> None:
        """Free a seat and stop its work now. A visitor who vanishes without a word loses both in time."""
        with self._lock:
            self._seats.pop(visitor, None)
            self._leases.pop(visitor, None)

    @property
    def watchers(self) -> int:
        with self._lock:
            return len(self._leases)

    @property
    def unfinished(self) -> int:
        """How many visitors watch curves that still change."""
        with self._lock:
            return sum(not (paused or run.finished) for run, paused in list(self._leases.values()))

    def run_of(self, recipe: Recipe) -> Run:
        with self._lock:
            run = self._runs.get(recipe)
            if run is None or run.failure:
                run = self._runs[recipe] = Run(recipe)
            return run

    def watch(self, visitor: Hashable, run: Run, paused: bool) -> None:
        """Work on a run for the next few seconds, in place of the visitor's last one."""
        if (compiling := self.warm_up()).done() and compiling.exception():
            run.failure = "The simulation did not compile on the server. Its log says why"
        with self._lock:
            self._leases[visitor] = run, paused
            self._start(run)
            self._feed()

    def submit(self, scenario: fg.Scenario, task: Callable[..., T], *arguments: Any) -> Future[T]:
        """Make a movie or a file. That takes milliseconds while the scenario's bulks are remembered."""
        return self._errands.submit(scenario, task, *arguments)

    def warm_up(self) -> Future[None]:
        """Compile the kernels, or load them from numba's cache, once."""
        with self._lock:
            self._compiling = self._compiling or self._solves.quick.submit(self._compile)
            return self._compiling

    def responds(self, timeout: float) -> bool:
        """Whether the kernels are ready and the workers of batches and solves take a task in time."""
        tasks: list[Future[Any]]
        tasks = [self.warm_up(), *(lane.submit(int) for lane in (*self._in_flight, self._solves.quick))]
        return not wait(tasks, timeout).not_done and self.compiled.is_set()

    def _compile(self) -> None:
        try:
            ensemble = Ensemble(fg.Scenario(fg.XXZ(2), fg.Neel(), t_max=1, frames=1))
            ensemble.trace(0, 0)
            ensemble.dataset(ensemble.run(0, 0, 2), 2)  # xarray imports much on its first use
        except Exception:
            log.exception("The kernels did not compile")
            raise
        self.compiled.set()
        with self._lock:
            self._feed()

    def _due(self, run: Run) -> bool:
        """Whether to make a run's next solve now.

        A theory waits while others still have nothing to show, and a slow one also for the quick ones.
        """
        with self._lock:
            runs = {leased for leased, _ in list(self._leases.values())}
            ahead = [one for one in runs if one.solving and not _slow(one.recipe.scenario)]
            if not _slow(run.recipe.scenario):
                ahead = [one for one in ahead if not one.tally]
            return run in runs and (not run.tally or len(ahead) < self.limits.workers)

    def _start(self, run: Run) -> None:
        """Queue the next solve that a run lacks."""
        if run.theory is None and not run.solving and not run.failure and self._due(run):
            run.solving = True
            queues, solve = (self._theories, self._predict) if run.tally else (self._solves, self._prepare)
            queues.submit(run.recipe.scenario, self._solve, solve, run)

    def _solve(self, solve: Callable[[Run], None], run: Run) -> None:
        try:
            if self._due(run):
                solve(run)
        except Exception as error:
            run.failure = explain(error, run.recipe)
        with self._lock:
            run.solving = False
            self._start(run)
            self._feed()

    def _prepare(self, run: Run) -> None:
        recipe = run.recipe
        ensemble = Ensemble(recipe.scenario, recipe.rule, recipe.step)
        self._check(ensemble, run.target)
        run.tally = Tally.empty(ensemble, recipe.seed)

    def _predict(self, run: Run) -> None:
        run.theory = fg.predict(run.recipe.scenario)
        with self._lock, contextlib.suppress(ValueError):  # one run may be too large to keep
            if self._runs.get(run.recipe) is run:
                self._recent[run.recipe] = run

    def _check(self, ensemble: Ensemble, realizations: int) -> None:
        if ensemble.particles > self.limits.max_particles:
            raise ValueError(
                f"This gas has {ensemble.particles:,.0f} particles, and this server allows "
                f"{self.limits.max_particles:,}. Shorten the duration, the intervals or the line"
            )
        each = ensemble.work * SECONDS_PER_WORK
        elsewhere = "or use the command line"
        if each > min(MAX_BATCH_SECONDS, self.limits.max_seconds / 2):
            raise ValueError(
                f"One realization would take about {each:,.1f} s, which is more than this server allows. "
                f"Shorten the duration or the line, {elsewhere}"
            )
        if each * realizations > self.limits.max_seconds:
            raise ValueError(
                f"This run would take about {each * realizations:,.0f} s, and this server allows "
                f"{self.limits.max_seconds:,} s. Set realizations to {int(self.limits.max_seconds / each):,} "
                f"or fewer, shorten the duration, {elsewhere}"
            )

    def _feed(self) -> None:
        leases = list(self._leases.values())
        # Each solve takes the place of a later batch, until only one is left.
        solving = {run for run, _ in leases if run.solving}
        solves = len(solving)
        if solves == 1 and not any(_slow(run.recipe.scenario) for run in solving):
            # A lone quick theory is worth its gas's wait: batches beside it would treble its time.
            leases = [lease for lease in leases if lease[0] not in solving]
        for lane, room in (self._firsts, self.limits.workers), (self._batches, self.limits.workers - solves):
            while self.compiled.is_set() and self._in_flight[lane] < max(room, 1):
                waiting = [run for run, paused in leases if run.has_batches and not paused]
                waiting = [run for run in waiting if (run.charged == 0) == (lane is self._firsts)]
                if not waiting:
                    break
                run = min(waiting, key=lambda run: run.charged)
                self._clock = max(self._clock, run.charged)
                self._in_flight[lane] += 1
                lane.submit(self._batch, lane, run, *run.next_batch(self._clock))

    def _batch(self, lane: ThreadPoolExecutor, run: Run, batch: int, count: int) -> None:
        assert run.tally
        try:
            sums = run.tally.ensemble.run(run.recipe.seed, batch, count)
            with self._lock:
                run.add(batch, sums, count)
        except Exception as error:
            with self._lock:
                run.failure = run.failure or explain(error, run.recipe)
        finally:
            with self._lock, contextlib.suppress(RuntimeError):  # the interpreter may be closing
                self._in_flight[lane] -= 1
                self._feed()


def _slow(scenario: fg.Scenario) -> bool:
    return isinstance(scenario.model, fg.XXZ) and scenario.model.delta < SLOW_DELTA


def _bytes(run: Run) -> int:
    assert run.tally
    assert run.theory is not None
    return run.theory.nbytes + 2 * run.tally.sums.nbytes + run.tally.ensemble.nbytes


def _yield_the_processor() -> None:
    """Let pages and solves go before batches. Only Linux gives a thread a priority of its own."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.nice(5)


@cache
def shared_pool() -> Pool:
    return Pool(Limits.from_environment())
