"""The chain in time, for as long as its numbers are right to `ACCURACY`."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fleagas.models.states import CellState

if TYPE_CHECKING:
    from fleagas.quantum.mps import Snapshot

ACCURACY = 1e-3
MAX_LOSS = 4e-5
"""Against larger bond dimensions, the entropy is off by up to 15 times the loss, and the rest by less."""
EARLY = 4.0
"""After this time the step and the cutoff shrink, so that their errors add up to a bounded sum."""
NEGLIGIBLE = 1e-4
"""An amplitude that may be dropped in one early unit of time."""
MAX_SPEED = 2.0
"""Of a disturbance, at any Δ."""


class Evolution:
    """A row of cells with even `edges`, from t = 0 on. The first of these imports TeNPy."""

    def __init__(
        self, delta: float, states: Sequence[CellState], edges: Sequence[int], bond_dimension: int
    ) -> None:
        from fleagas.quantum.mps import Row

        self.time = self.discarded = self._loss = 0.0
        self._row, self._delta = Row(delta, states, edges, bond_dimension), delta
        self._ranks = [(0.0, 1)]

    def frames(self, times: Iterable[float]) -> Iterator["Snapshot | None"]:
        """A snapshot at each time, until the truncation has lost too much. None is a pause between gates."""
        for time in times:
            while self.time < time:
                age = max(1.0, self.time / EARLY)
                steps = math.ceil((time - self.time) * (2.5 + 0.7 * abs(self._delta)) * age**0.3)
                step = (time - self.time) / steps
                discarded = yield from self._row.advance(step, NEGLIGIBLE * step / age)
                # A gate discards in proportion to step², though as much is lost in the end. And what is
                # lost late has been growing slowly, so it would have added up for longer.
                self._loss += discarded / (4 * step) * max(self.time + step, 2)
                if self._loss > MAX_LOSS:
                    return
                self.time = time if steps == 1 else self.time + step
                self.discarded += discarded
                self._ranks.append((self.time, self._row.rank(1e-4)))
            yield self._row.snapshot()

    def doubling_time(self) -> float:
        """How long the state took to double the bond dimension that it needs."""
        times, ranks = np.transpose(self._ranks)
        ranks, first = np.unique(np.maximum.accumulate(ranks), return_index=True)
        return float(times[first[-1]] - np.interp(ranks[-1] / 2, ranks, times[first]))


def light_cone(time: float) -> int:
    """How many sites a disturbance reaches, with its tail."""
    return math.ceil(MAX_SPEED * time + 4 * time ** (1 / 3) + 2)


def bytes_needed(bond_dimension: int, blocks: int, edges: Sequence[int], t_max: float) -> int:
    """If every bond fills up. Where the entropy grows, no machine holds a state beyond t = 30."""
    window = 2 * light_cone(min(t_max, 30))
    sites = sum(min(gap, window) for gap in np.diff(edges).tolist()) + window if edges else 0
    workspace = 24  # the pair, its copies and the work of its decomposition, in tensors
    return (sites + 4 * blocks + workspace) * 2 * bond_dimension**2 * np.dtype(complex).itemsize
