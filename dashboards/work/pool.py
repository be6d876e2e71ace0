"""The few threads that serve every visitor, from one queue of short steps.

The queue is what visitors want now. A wish lapses unless their browser keeps asking, so work stops by itself
when a tab closes or a slider moves on. Visitors who want the same thing share it.
"""

import contextlib
import math
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, MutableMapping
from concurrent.futures import Future
from functools import cache
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar, cast
from weakref import WeakValueDictionary

import cachetools

from dashboards.work import warming
from dashboards.work.jobs import Averaging, Job, Priority, Step, Work, explain, log
from dashboards.work.limits import Limits
from dashboards.work.turns import Shares, Turn
from dashboards.work.worker import WORKER, lower_priority
from fleagas.recipe import Recipe

W = TypeVar("W", bound=Work)

WISH_SECONDS = 6.0
SEAT_SECONDS = 15.0
RECENT_BYTES = 8 * 2**20
"""For each kind of work, so that movies do not push out maps that took a minute."""
LONG_SECONDS = 0.3
"""A step that has had this much of a processor is long."""
STUCK_SECONDS = 1.0
"""So is one of this age, which may be waiting for another's solve or for the compiler."""
MAX_LONG_STEPS = 16
STEPS_EACH = 2
"""At one priority and one time, for one visitor. Further batches of the gas are not counted."""
MAX_GENERATORS = 32
"""That the worker process holds in its memory. Later ones wait for one of them to end."""

WARM_UPS: list[tuple[tuple[Priority, ...], Callable[[], None]]] = [
    ((Priority.PICTURE,), warming.movie),
    ((Priority.GAS, Priority.MORE), warming.gas),
    ((Priority.THEORY, Priority.ASKED), warming.theory),
    ((), warming.the_rest),
]
"""Steps of these priorities wait until the function beside them has returned."""


class Lane(NamedTuple):
    """The steps that a thread takes."""

    priorities: tuple[Priority, ...]
    in_worker: bool = False


PICTURES = Lane((Priority.PICTURE, Priority.GAS))
FIRST = Lane((Priority.PICTURE, Priority.GAS, Priority.THEORY))
LATER = Lane((Priority.ASKED, Priority.MORE))
IN_WORKER = Lane(LATER.priorities, in_worker=True)


class Wish(NamedTuple):
    work: Work
    until: float


class Pool:
    """What fills an empty page goes first, to whoever has waited longest. Visitors share the rest equally.

    Each thread keeps to a lane: no batch or file holds up a first picture, and no exact curves hold up the
    gas. A step that turns out long leaves its lane to a new thread, and goes on at a falling priority.
    """

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self._queue = threading.Condition()
        self._wishes: dict[tuple[Hashable, str], Wish] = {}
        self._running: dict[Turn, Lane] = {}
        self._working = threading.Event()
        self._shares = {LATER: Shares(), IN_WORKER: Shares()}
        self._seats: MutableMapping[Hashable, Callable[[], object]] = cachetools.TTLCache(
            limits.max_visitors, SEAT_SECONDS
        )
        self._shared = WeakValueDictionary[Hashable, Work]()
        self._recent: dict[Hashable, MutableMapping[Hashable, Work]] = defaultdict(
            lambda: cachetools.LRUCache(RECENT_BYTES, getsizeof=attrgetter("nbytes"))
        )
        self._compiling: Future[None] | None = None
        self._compiled: set[Priority] = set()

    def admit(self, visitor: Hashable, wake: Callable[[], object] = lambda: None) -> bool:
        """Take or renew a seat, if there is one. A thread calls `wake` when there is news for the visitor."""
        with self._queue:
            if admitted := visitor in self._seats or len(self._seats) < self.limits.max_visitors:
                self._seats[visitor] = wake
            return admitted

    def dismiss(self, visitor: Hashable) -> None:
        """Free a seat and stop its work. A visitor who vanishes without a word loses both in time."""
        with self._queue:
            self._seats.pop(visitor, None)
            self._wishes = {place: wish for place, wish in self._wishes.items() if place[0] != visitor}
            for shares in self._shares.values():
                shares.forget(visitor)
            self._stop_unwanted()

    def ask(
        self,
        visitor: Hashable,
        slot: str,
        function: Callable[..., Any],
        *arguments: Hashable,
        priority: Priority = Priority.ASKED,
        in_worker: bool = False,
        since: float = math.inf,
    ) -> Job:
        """Want the `Job` of a function, which all visitors share and the pool remembers.

        Ask again at each look for news, and read the job's `result`, `finished` and `failure`. `since` is
        when the visitor began to wait, if that was earlier: a change then queues once for all its steps.
        """
        with self._queue:
            key, held = (function, *arguments), self._wishes.get((visitor, slot))
            if held and held.work.key == key:  # even if it failed, or it would be tried for ever
                job = cast(Job, held.work)
            else:
                job = self._share(
                    key,
                    lambda: Job(function, *arguments, priority=priority, in_worker=in_worker, shared=True),
                )
                job.since = min(job.since, since)
            self.want(visitor, slot, job)
            return job

    def run_of(self, recipe: Recipe) -> Averaging:
        with self._queue:
            return self._share((Averaging, recipe), lambda: Averaging(recipe, self.limits, shared=True))

    def want(self, visitor: Hashable, slot: str, work: Work | None) -> None:
        """Have work done for the next few seconds, in place of what the visitor wanted in this slot."""
        if (compiling := self.warm_up()).done() and compiling.exception() and work:
            work.failure = "The simulation did not compile on the server. Its log says why"
        with self._queue:
            now, before = time.monotonic(), self._wishes.pop((visitor, slot), None)
            if work:
                self._wishes[visitor, slot] = Wish(work, now + WISH_SECONDS)
                if not before or before.work is not work or before.until < now:
                    self._queue.notify_all()
            if before and before.work is not work:
                self._stop_unwanted()

    @property
    def running(self) -> int:
        """How many visitors watch a gas whose curves still change."""
        with self._queue:
            return sum(isinstance(work, Averaging) and not work.finished for _, work in self._wanted())

    @property
    def deserted(self) -> bool:
        with self._queue:
            return not self._seats

    @property
    def can_film(self) -> bool:
        return Priority.PICTURE in self._compiled

    def warm_up(self) -> Future[None]:
        """Start the threads, and compile the kernels or load them from their cache, once."""
        with self._queue:
            if not self._compiling:
                self._compiling, workers = Future(), self.limits.workers
                _start(self._compile, self._compiling)
                _start(self._watch)
                for lane in (PICTURES, *[FIRST] * (workers + 1), *[LATER] * workers, IN_WORKER):
                    _start(self._serve, lane)
            return self._compiling

    def responds(self, timeout: float) -> bool:
        """Whether the kernels are ready, and both a first and a later step get a thread in time."""
        jobs = [Job(lambda stop: None, priority=priority) for priority in (Priority.PICTURE, Priority.ASKED)]
        probe = object()
        for job in jobs:
            job.since = 0.0  # ahead of the others: a busy server is not a broken one
            self.want(probe, str(id(job)), job)
        with self._queue:
            self._queue.wait_for(lambda: all(job.finished or job.failure for job in jobs), timeout)
        self.dismiss(probe)
        return all(job.finished for job in jobs)

    def _share(self, key: tuple[Hashable, ...], make: Callable[[], W]) -> W:
        work = self._recent[key[0]].get(key) or self._shared.get(key)
        if work is None or work.failure:
            work = self._shared[key] = make()
        return cast(W, work)

    def _wanted(self) -> list[tuple[Hashable, Work]]:
        """Each work, with each visitor who wants it."""
        now = time.monotonic()
        for place in [place for place, wish in self._wishes.items() if wish.until < now]:
            del self._wishes[place]
        return [(visitor, wish.work) for (visitor, _), wish in self._wishes.items()]

    def _stop_unwanted(self) -> None:
        """A generator that is stopped loses its place, so one that has results may end a short step."""
        wanted = {work for _, work in self._wanted()}
        for turn in self._running:
            has_results = turn.priority == Priority.MORE and not turn.work.has_batches
            if turn.work not in wanted and (not has_results or turn.age > 2 * LONG_SECONDS):
                turn.work.interrupt()

    def _compile(self, compiling: Future[None]) -> None:
        """Numba compiles one kernel at a time, so a step that came early would delay the first picture."""
        try:
            warming.begin()
            for priorities, warm_up in WARM_UPS:
                warm_up()
                with self._queue:
                    self._compiled.update(priorities)
                    self._queue.notify_all()
        except Exception as error:
            log.exception("The kernels did not compile")
            compiling.set_exception(error)
        else:
            compiling.set_result(None)

    def _watch(self) -> None:
        """Stop the steps whose wishes have lapsed, and move long ones out of the way."""
        while self._working.wait():
            time.sleep(LONG_SECONDS / 3)
            with self._queue:
                self._stop_unwanted()
                for turn, lane in self._running.items():
                    if turn.long:
                        turn.give_way()
                    elif self._is_in_the_way(turn, lane):
                        turn.long = True
                        _start(self._serve, lane)
                if not self._running:
                    self._working.clear()

    def _is_in_the_way(self, turn: Turn, lane: Lane) -> bool:
        if lane.in_worker or (turn.seconds < LONG_SECONDS and turn.age < STUCK_SECONDS):
            return False
        if turn.is_further_batch and all(priority == Priority.MORE for *_, priority in self._ready(lane)):
            return False  # its visitor has paid for it, so only a first result need not wait
        return sum(other.long for other in self._running) < MAX_LONG_STEPS

    def _serve(self, lane: Lane) -> None:
        if lane == LATER:
            lower_priority()
        while True:
            turn, step = self._next(lane)
            self._do(turn, step)
            if turn.long:  # a thread cannot raise its priority again
                return
            del turn, step  # or a waiting thread would keep its last work in memory

    def _next(self, lane: Lane) -> tuple[Turn, Step]:
        with self._queue:
            while not (ready := self._ready(lane)):
                self._queue.wait()
            shares = self._shares.get(lane)
            turn = Turn(*(shares.choose(ready) if shares else min(ready, key=lambda entry: entry[1].since)))
            if shares:
                shares.charge(turn, turn.work.expected_seconds)
            self._running[turn] = lane
            self._working.set()
            return turn, turn.work.take()

    def _ready(self, lane: Lane) -> list[tuple[Hashable, Work, Priority]]:
        """The steps that a thread of this lane may begin now, and for whom."""
        allowed = self._compiled.intersection(lane.priorities)
        if self._crowded(lane):
            allowed.discard(Priority.MORE)
        if not allowed:
            return []
        wanted = [(one, work) for one, work in self._wanted() if work.in_worker == lane.in_worker]
        if lane.in_worker:
            wanted = _within_memory(wanted)
        begun = Counter((turn.visitor, turn.priority) for turn in self._running if not turn.is_further_batch)
        return [
            (visitor, work, priority)
            for visitor, work in wanted
            if (priority := work.priority) is not None and priority in allowed and not work.failure
            if begun[visitor, priority] < STEPS_EACH or (work.has_batches and priority == Priority.MORE)
        ]

    def _crowded(self, lane: Lane) -> bool:
        """Whether steps of priority MORE must wait for a core. One in the threads keeps every gas moving."""
        counted = [turn for turn in self._running if not turn.long or turn.is_further_batch]
        if lane.in_worker:
            return sum(turn.priority in FIRST.priorities for turn in counted) >= self.limits.workers
        moving = any(turn.priority == Priority.MORE and not turn.work.in_worker for turn in counted)
        return moving and len(self._running) >= self.limits.workers

    def _do(self, turn: Turn, step: Step) -> None:
        work = turn.work
        try:
            store = step()
            with self._queue:
                news = store()
        except Exception as error:
            with self._queue:
                work.failure, news = work.failure or explain(error, work), True
        with self._queue:
            lane = self._running.pop(turn)
            if lane in self._shares and not work.expected_seconds:
                self._shares[lane].charge(turn, turn.age if lane.in_worker else turn.seconds)
            if turn.long or not turn.is_further_batch:  # or else this thread takes whatever has become ready
                self._queue.notify_all()
            if not news:
                return
            if work.key and not work.failure:
                with contextlib.suppress(ValueError):  # it may be too large to keep
                    self._recent[work.key[0]][work.key] = work
            wakes = [self._seats.get(visitor) for visitor, wanted in self._wanted() if wanted is work]
        for wake in filter(None, wakes):
            wake()


def _within_memory(wanted: list[tuple[Hashable, Work]]) -> list[tuple[Hashable, Work]]:
    """Without the generators for which the worker process has no room yet. It is told which to keep."""
    going = {work for _, work in wanted if work.priority == Priority.MORE and not work.failure}
    kept = set(sorted(going, key=attrgetter("since"))[:MAX_GENERATORS])
    wanted = [(visitor, work) for visitor, work in wanted if work in kept or work not in going]
    WORKER.wanted = frozenset(work.number for _, work in wanted)
    return wanted


def _start(function: Callable[..., None], *arguments: object) -> None:
    threading.Thread(target=function, args=arguments, daemon=True).start()


@cache
def shared_pool() -> Pool:
    return Pool(Limits.from_environment())
