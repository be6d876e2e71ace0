"""The curves of one scenario as they arrive, for the page or for a pin."""

import math
import time
from collections.abc import Callable, Generator, Hashable
from functools import lru_cache

import xarray as xr

import fleagas as fg
from dashboards.views.view import Results
from dashboards.work.jobs import Averaging, Priority
from dashboards.work.pool import Pool
from dashboards.work.worker import Call
from fleagas.runs.tally import Tally
from fleagas.stop import Stop
from fleagas.theory.predict import predict_only
from fleagas.theory.trap import frames


def exact_curves(
    scenario: fg.Scenario, quantities: tuple[str, ...], stop: Stop
) -> Generator[xr.Dataset | None, None, xr.Dataset]:
    """Only what a view shows: first right to a pixel, and then in full. A cloud's come frame by frame."""
    if scenario.cloud:
        return (yield from frames.growing(scenario, stop))
    yield predict_only(scenario, quantities, rough=True, stop=stop)
    return predict_only(scenario, quantities, stop=stop)


Reference = Callable[[fg.Scenario, int], Call | None]


@lru_cache(maxsize=256)
def _call_for(reference: Reference, scenario: fg.Scenario, block: int) -> Call | None:
    return reference(scenario, block)


class Feed:
    """A visitor's snapshot of a gas, its theory and a reference. Each costs a redraw, so they are few."""

    def __init__(self, run: Averaging, slot: str = "curves", held: Tally | None = None) -> None:
        """With `held`, the gas stays at that tally."""
        self.run, self._slot = run, slot
        self.since = time.monotonic()
        self.paused = held is not None
        self.tally = held
        self.theory: xr.Dataset | None = None
        self.exact = False
        """Whether the theory has its full accuracy."""
        self.reference: xr.Dataset | None = None
        self.reference_due = False
        """Whether more of it is to come."""
        self.error = math.nan
        self.failure: str | None = None
        self.edition = object()
        """Another for each snapshot."""
        self._asked: object = None
        self._gas: xr.Dataset | None = None
        self._taken_at = 0.0

    @property
    def count(self) -> int:
        return self.tally.count if self.tally else 0

    @property
    def finished(self) -> bool:
        return self.exact and not self.reference_due and self.count >= self.run.target

    def results(self) -> Results | None:
        """None while there is nothing to draw."""
        if not self.tally or (not self.count and self.theory is None):
            return None
        if self.count and self._gas is None:
            self._gas = self.tally.dataset()
        scenario, bulks = self.run.recipe.scenario, self.tally.ensemble.bulks
        return Results(scenario, self.theory, self._gas, bulks, reference=self.reference)

    def follow(
        self,
        pool: Pool,
        visitor: Hashable,
        quantities: tuple[str, ...],
        interval: float,
        reference: Reference | None = None,
        block: int = 0,
    ) -> None:
        """Keep the work going. Take first and last results at once, and the others once in an interval."""
        run, tally, scenario = self.run, self.run.tally, self.run.recipe.scenario
        pool.want(visitor, f"{self._slot} gas", None if self.paused and tally else run)
        self.failure = run.failure
        if tally is None:  # the theory would only wait for the same steady states
            self._drop(pool, visitor, "theory", "reference")
            return
        solve = exact_curves, scenario, quantities
        job = pool.ask(visitor, f"{self._slot} theory", *solve, priority=Priority.THEORY, since=self.since)
        self.failure = self.failure or job.failure
        exact, theory = job.finished, job.result  # in this order, since the job may end in between
        call = _call_for(reference, scenario, block) if reference else None
        due, curves = self._follow_reference(pool, visitor, call)
        if self.paused and self.tally:
            tally = self.tally

        first = (
            self.tally is None
            or (quantities, call) != self._asked
            or (tally.count and not self.count)
            or (theory is not None and self.theory is None)
            or (curves is not None and self.reference is None)
        )
        last = self.paused or tally.count >= run.target
        if first or last or time.monotonic() - self._taken_at >= interval:
            self._asked, self.exact, self.reference_due = (quantities, call), exact, due
            self._take(tally, theory, curves)

    def leave(self, pool: Pool, visitor: Hashable) -> None:
        self._drop(pool, visitor, "gas", "theory", "reference")

    def _drop(self, pool: Pool, visitor: Hashable, *parts: str) -> None:
        for part in parts:
            pool.want(visitor, f"{self._slot} {part}", None)

    def _follow_reference(
        self, pool: Pool, visitor: Hashable, call: Call | None
    ) -> tuple[bool, xr.Dataset | None]:
        """Whether more is to come, and what there is."""
        if call is None:
            self._drop(pool, visitor, "reference")
            return False, None
        # The worker has one thread, where a class's first results would hold up a saved image.
        priority = Priority.MORE if call.in_worker else Priority.ASKED
        slot = f"{self._slot} reference"
        job = pool.ask(
            visitor, slot, call.function, *call.arguments, priority=priority, in_worker=call.in_worker
        )
        self.failure = self.failure or job.failure
        return not job.finished, job.result

    def _take(self, tally: Tally, theory: xr.Dataset | None, reference: xr.Dataset | None) -> None:
        if tally is not self.tally or theory is not self.theory or reference is not self.reference:
            self.edition, self._taken_at = object(), time.monotonic()
            self.theory, self.reference = theory, reference
        if tally is not self.tally:
            self.tally, self._gas = tally, None
            self.error = tally.error if tally.count > 1 else math.nan
