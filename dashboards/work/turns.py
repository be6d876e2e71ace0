"""Whose step comes next, and what it has cost."""

import threading
import time
from collections.abc import Callable, Hashable
from functools import partial

from dashboards.work.jobs import Priority, Work
from dashboards.work.worker import lower_priority

CREDIT_SECONDS = 0.5
"""How far a visitor may get ahead of the others, for first results that they have asked for."""
MAX_CHARGE_SECONDS = 2.0
"""Beyond this a step has only what the others leave of the processors."""
JOB_SHARE = 8
"""Of a visitor's time, jobs get this many times as much as the gas: they end soon, and each step shows."""


class Turn:
    """A step that the thread which makes this object runs for a visitor."""

    def __init__(self, visitor: Hashable, work: Work, priority: Priority) -> None:
        self.visitor, self.work, self.priority = visitor, work, priority
        self.is_further_batch = work.has_batches and priority == Priority.MORE
        self.long = False
        """Whether another thread has taken this one's place."""
        self._thread, self._clock = threading.get_native_id(), _thread_clock()
        self._start, self._start_seconds = time.monotonic(), self._clock()

    @property
    def age(self) -> float:
        return time.monotonic() - self._start

    @property
    def seconds(self) -> float:
        """Of a processor, so far."""
        return self._clock() - self._start_seconds

    def give_way(self) -> None:
        """The longer it takes, the less it gets of a busy processor."""
        lower_priority(min(int(2 * self.seconds), 10), self._thread)


class Shares:
    """Start-time fair queueing among visitors, so that a long step earns a long wait."""

    def __init__(self) -> None:
        self._now = 0.0
        self._ahead: dict[Hashable, float] = {}
        """When each visitor's next step is due, on a clock that counts the seconds of one share."""

    def choose(self, ready: list[tuple[Hashable, Work, Priority]]) -> tuple[Hashable, Work, Priority]:
        asked = [one for one in ready if one[2] == Priority.ASKED]
        if on_credit := [one for one in asked if self._due(one[0]) < self._now + CREDIT_SECONDS]:
            return min(on_credit, key=lambda one: one[1].since)
        chosen = min(ready, key=lambda one: (self._due(one[0]), one[2], one[1].due))
        self._now = self._due(chosen[0])
        self._ahead = {visitor: due for visitor, due in self._ahead.items() if due > self._now}
        return chosen

    def charge(self, turn: Turn, seconds: float) -> None:
        due = self._ahead[turn.visitor] = self._due(turn.visitor) + min(seconds, MAX_CHARGE_SECONDS)
        turn.work.due = due + JOB_SHARE * seconds if turn.work.has_batches else due

    def forget(self, visitor: Hashable) -> None:
        self._ahead.pop(visitor, None)

    def _due(self, visitor: Hashable) -> float:
        return self._ahead.get(visitor, self._now)


def _thread_clock() -> Callable[[], float]:
    """This thread's processor time, for any thread to read. Where there is none, the time that passes."""
    if hasattr(time, "pthread_getcpuclockid"):
        return partial(time.clock_gettime, time.pthread_getcpuclockid(threading.get_ident()))
    return time.monotonic
