"""The curves of one scenario as they arrive, for the page or for a pin."""

import math
import time
from collections.abc import Generator, Hashable

import xarray as xr

import fleagas as fg
from dashboards.fermions import quantum_curves, solvable
from dashboards.views.view import Results
from dashboards.work.jobs import Averaging, Priority
from dashboards.work.pool import Pool
from fleagas.runs.tally import Tally
from fleagas.stop import Stop
from fleagas.theory.predict import predict_only


def exact_curves(
    scenario: fg.Scenario, quantities: tuple[str, ...], stop: Stop
) -> Generator[xr.Dataset, None, xr.Dataset]:
    """Only what a view shows: first right to a pixel, and then in full."""
    yield predict_only(scenario, quantities, rough=True, stop=stop)
    return predict_only(scenario, quantities, stop=stop)


class Feed:
    """A visitor's snapshot of a run and of its theory. Each costs a redraw, so they are spaced out."""

    def __init__(self, run: Averaging, slot: str = "curves", held: Tally | None = None) -> None:
        """With `held`, the gas stays at that tally."""
        self.run, self._slot = run, slot
        self.since = time.monotonic()
        self.paused = held is not None
        self.tally = held
        self.theory: xr.Dataset | None = None
        self.exact = False
        """Whether the theory has its full accuracy."""
        self.quantum: xr.Dataset | None = None
        self.error = math.nan
        self.failure: str | None = None
        self.edition = object()
        """Another for each snapshot."""
        self._quantities: tuple[str, ...] = ()
        self._gas: xr.Dataset | None = None
        self._taken_at = 0.0
        self._free = solvable(run.recipe.scenario) if slot == "curves" else None  # a pin shows no rings
        self._rings_due = False

    @property
    def count(self) -> int:
        return self.tally.count if self.tally else 0

    @property
    def finished(self) -> bool:
        return self.exact and not self._rings_due and self.count >= self.run.target

    def held(self, slot: str) -> "Feed":
        """A copy whose gas stays as it is."""
        return Feed(self.run, slot, held=self.tally)

    def results(self) -> Results | None:
        """None while there is nothing to draw."""
        if not self.tally or (not self.count and self.theory is None):
            return None
        if self.count and self._gas is None:
            self._gas = self.tally.dataset()
        scenario, bulks = self.run.recipe.scenario, self.tally.ensemble.bulks
        return Results(scenario, self.theory, self._gas, bulks, quantum=self.quantum)

    def follow(self, pool: Pool, visitor: Hashable, quantities: tuple[str, ...], interval: float) -> None:
        """Keep the work going. Take first and last results at once, and the others once in an interval."""
        run, tally = self.run, self.run.tally
        pool.want(visitor, f"{self._slot} gas", None if self.paused and tally else run)
        self.failure = run.failure
        if tally is None:  # the theory would only wait for the same steady states
            for part in ("theory", "quantum"):
                pool.want(visitor, f"{self._slot} {part}", None)
            return
        solve = exact_curves, run.recipe.scenario, quantities
        job = pool.ask(visitor, f"{self._slot} theory", *solve, priority=Priority.THEORY, since=self.since)
        self.failure = self.failure or job.failure
        exact, theory = job.finished, job.result  # in this order, since the job may end in between
        self._follow_quantum(pool, visitor, quantities)
        if self.paused and self.tally:
            tally = self.tally

        first = (
            self.tally is None
            or quantities != self._quantities
            or (tally.count and not self.count)
            or (theory is not None and self.theory is None)
        )
        last = self.paused or tally.count >= run.target
        if first or last or time.monotonic() - self._taken_at >= interval:
            self._quantities, self.exact = quantities, exact
            self._take(tally, theory)

    def leave(self, pool: Pool, visitor: Hashable) -> None:
        for part in ("gas", "theory", "quantum"):
            pool.want(visitor, f"{self._slot} {part}", None)

    def _follow_quantum(self, pool: Pool, visitor: Hashable, quantities: tuple[str, ...]) -> None:
        slot, self._rings_due = f"{self._slot} quantum", False
        if self._free is None or "entropy_a1" not in quantities:
            pool.want(visitor, slot, None)
            return
        job = pool.ask(visitor, slot, quantum_curves, self._free)
        self.failure = self.failure or job.failure
        self._rings_due, quantum = not job.finished, job.result
        if quantum is not self.quantum:
            self.edition, self.quantum = object(), quantum

    def _take(self, tally: Tally, theory: xr.Dataset | None) -> None:
        if tally is not self.tally or theory is not self.theory:
            self.edition, self._taken_at, self.theory = object(), time.monotonic(), theory
        if tally is not self.tally:
            self.tally, self._gas = tally, None
            self.error = tally.error if tally.count > 1 else math.nan
