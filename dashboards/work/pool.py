"""The few threads that serve every visitor, from one queue of short steps.

The queue is what visitors want now. A wish lapses unless their browser keeps asking, so work stops by itself
when a tab closes or a slider moves on. Visitors who want the same thing share it.
"""

import contextlib
import math
import os
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Hashable, MutableMapping
from concurrent.futures import Future
from functools import cache
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar, cast
from weakref import WeakValueDictionary

import cachetools

from dashboards.work.jobs import Job, Rank, Run, Step, Work, explain, log
from dashboards.work.limits import Limits
from dashboards.work.warming import WARM_UPS
from fleagas.recipe import Recipe

W = TypeVar("W", bound=Work)

WISH_SECONDS = 6.0
SEAT_SECONDS = 15.0
RECENT_BYTES = 8 * 2**20
"""For each kind of work, so that movies do not push out maps that took a minute."""

FIRST = (Rank.PICTURE, Rank.GAS, Rank.THEORY)
LATER = (Rank.ASKED, Rank.MORE)


class Wish(NamedTuple):
    work: Work
    until: float


class Pool:
    """What fills an empty page goes first, to whoever has waited longest. The rest shares the time left.

    A step cannot be interrupted, so each thread takes only some ranks: no batch or file holds up a first
    picture, and no exact curves hold up the gas. Steps of rank MORE take turns by start-time fair queueing,
    so a long step earns a long wait.
    """

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self._queue = threading.Condition()
        self._wishes: dict[tuple[Hashable, str], Wish] = {}
        self._running: list[Rank] = []
        self._clock = 0.0
        self._seats: MutableMapping[Hashable, Callable[[], object]] = cachetools.TTLCache(
            limits.max_visitors, SEAT_SECONDS
        )
        self._shared = WeakValueDictionary[Hashable, Work]()
        self._recent: dict[Hashable, MutableMapping[Hashable, Work]] = defaultdict(
            lambda: cachetools.LRUCache(RECENT_BYTES, getsizeof=attrgetter("nbytes"))
        )
        self._compiling: Future[None] | None = None
        self._compiled: set[Rank] = set()

    def admit(self, visitor: Hashable, wake: Callable[[], object] = lambda: None) -> bool:
        """Take or renew a seat, if there is one. A worker calls `wake` when there is news for the visitor."""
        with self._queue:
            if admitted := visitor in self._seats or len(self._seats) < self.limits.max_visitors:
                self._seats[visitor] = wake
            return admitted

    def dismiss(self, visitor: Hashable) -> None:
        """Free a seat and stop its work now. A visitor who vanishes without a word loses both in time."""
        with self._queue:
            self._seats.pop(visitor, None)
            for place in [place for place in self._wishes if place[0] == visitor]:
                self._abandon(self._wishes.pop(place).work)

    def ask(
        self,
        visitor: Hashable,
        slot: str,
        function: Callable[..., Any],
        *arguments: Hashable,
        rank: Rank = Rank.ASKED,
        since: float = math.inf,
    ) -> Job:
        """Want the job of `function(*arguments)`, which all visitors share and the pool remembers.

        Ask again at each look for news, and read the job's `result`, `finished` and `failure`. `since` is
        when the visitor began to wait, if that was earlier: a change then queues once for all its steps.
        """
        with self._queue:
            key, held = (function, *arguments), self._wishes.get((visitor, slot))
            if held and held.work.key == key:  # even if it failed, or it would be tried for ever
                job = cast(Job, held.work)
            else:
                job = self._share(key, lambda: Job(function, *arguments, rank=rank, shared=True))
                job.since = min(job.since, since)
            self.want(visitor, slot, job)
            return job

    def run_of(self, recipe: Recipe) -> Run:
        with self._queue:
            return self._share((Run, recipe), lambda: Run(recipe, self.limits, shared=True))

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
                self._abandon(before.work)

    @property
    def running(self) -> int:
        """How many visitors watch a gas whose curves still change."""
        with self._queue:
            return sum(isinstance(work, Run) and not work.finished for work in self._wanted())

    @property
    def deserted(self) -> bool:
        with self._queue:
            return not self._seats

    @property
    def can_film(self) -> bool:
        return Rank.PICTURE in self._compiled

    def warm_up(self) -> Future[None]:
        """Start the threads, and compile the kernels or load them from numba's cache, once."""
        with self._queue:
            if not self._compiling:
                self._compiling, workers = Future(), self.limits.workers
                threading.Thread(target=self._compile, args=[self._compiling], daemon=True).start()
                for ranks in (FIRST[:2], *[FIRST] * (workers + 1), *[LATER] * workers):
                    threading.Thread(target=self._serve, args=[ranks], daemon=True).start()
            return self._compiling

    def responds(self, timeout: float) -> bool:
        """Whether the kernels are ready, and both a first and a later step get a thread in time."""
        jobs = Job(int, rank=Rank.PICTURE), Job(int, rank=Rank.ASKED)
        for job in jobs:
            job.since = 0.0  # ahead of the others: a busy server is not a broken one
            self.want(jobs, str(id(job)), job)
        with self._queue:
            self._queue.wait_for(lambda: all(job.finished or job.failure for job in jobs), timeout)
        self.dismiss(jobs)
        return all(job.finished for job in jobs)

    def _share(self, key: tuple[Hashable, ...], make: Callable[[], W]) -> W:
        work = self._recent[key[0]].get(key) or self._shared.get(key)
        if work is None or work.failure:
            work = self._shared[key] = make()
        return cast(W, work)

    def _abandon(self, work: Work) -> None:
        if work not in self._wanted():
            work.interrupt()

    def _wanted(self) -> list[Work]:
        now = time.monotonic()
        for place in [place for place, wish in self._wishes.items() if wish.until < now]:
            del self._wishes[place]
        return [wish.work for wish in self._wishes.values()]

    def _compile(self, compiling: Future[None]) -> None:
        """Numba compiles one kernel at a time, so a step that came early would delay the first picture."""
        try:
            for ranks, warm_up in WARM_UPS:
                warm_up()
                with self._queue:
                    self._compiled.update(ranks)
                    self._queue.notify_all()
        except Exception as error:
            log.exception("The kernels did not compile")
            compiling.set_exception(error)
        else:
            compiling.set_result(None)

    def _serve(self, ranks: tuple[Rank, ...]) -> None:
        if ranks == LATER:
            _yield_the_processor()
        while True:
            self._do(*self._next(ranks))

    def _next(self, ranks: tuple[Rank, ...]) -> tuple[Work, Rank, Step]:
        with self._queue:
            while not (queue := self._ready(ranks)):
                self._queue.wait()
            work, rank = min(queue, key=lambda entry: _place(*entry))
            work.turn = max(work.turn, self._clock)
            if rank == Rank.MORE:
                self._clock = work.turn
            self._running.append(rank)
            return work, rank, work.take()

    def _ready(self, ranks: tuple[Rank, ...]) -> list[tuple[Work, Rank]]:
        allowed = self._compiled.intersection(ranks)
        if len(self._running) >= self.limits.workers and Rank.MORE in self._running:
            allowed.discard(Rank.MORE)  # the cores are taken, and one such step keeps the others moving
        entries = ((work, work.rank) for work in self._wanted() if not work.failure) if allowed else ()
        return [(work, rank) for work, rank in entries if rank is not None and rank in allowed]

    def _do(self, work: Work, rank: Rank, step: Step) -> None:
        try:
            store = step()
            with self._queue:
                news = store()
        except Exception as error:
            with self._queue:
                work.failure, news = work.failure or explain(error, work), True
        with self._queue:
            self._running.remove(rank)
            if rank != Rank.MORE:  # or else this thread takes whatever has become ready
                self._queue.notify_all()
            if not news:
                return
            if work.key and not work.failure:
                with contextlib.suppress(ValueError):  # it may be too large to keep
                    self._recent[work.key[0]][work.key] = work
            visitors = {visitor for (visitor, _), wish in self._wishes.items() if wish.work is work}
            wakes = [self._seats.get(visitor) for visitor in visitors]
        for wake in filter(None, wakes):
            wake()


def _place(work: Work, rank: Rank) -> tuple[bool, float]:
    return (True, work.turn) if rank == Rank.MORE else (False, work.since)


def _yield_the_processor() -> None:
    """Let pages and first steps go before this thread. Only Linux gives a thread a priority of its own."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.nice(5)


@cache
def shared_pool() -> Pool:
    return Pool(Limits.from_environment())
